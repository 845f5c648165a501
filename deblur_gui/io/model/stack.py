"""A stack: planes along named axes, in the file's own units, with what must ride along until they are saved."""

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...blur.psf import UNKNOWN, Spacing
from ...camera.detector import Stated
from ...utils.arrays import Array
from ...utils.errors import DeblurError

AXES = {"T": "Time", "Z": "Depth", "C": "Channel", "Q": "Plane", "Y": "Row", "X": "Column", "S": "Colour"}
"""Q is an axis whose meaning is not stated, and S holds the samples of one pixel, such as red, green and blue."""

MOST_VALUES = 500_000_000

_MOST_CHANNELS = 4
"""A lone unnamed axis that is longer than this is unlikely to be channels."""


@dataclass(frozen=True, eq=False)
class Stack:
    """An array with named axes. ``Stack(values, "ZYX")`` is a volume.

    Attributes:
        values: In the file's own units and type.
        axes: A letter for each axis: T for time, Z for depth, C for channel, Y and X, S for RGB, or Q if not known.
        spacing: A voxel's sides along Z, Y and X in micrometres, each ``None`` if it is not known.
        interval: The seconds from one time to the next.
        channels: The channels' names, if they have any.
        notes: Sentences to tell the user on opening.
    """

    values: Array
    axes: str
    spacing: Spacing = UNKNOWN
    interval: float | None = None
    channels: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    # The rest are for saving, and are no part of the public API.
    stated: Stated = field(default=Stated(), repr=False)
    colours: tuple[tuple[int, int, int], ...] = field(default=(), repr=False)
    carried: Any = field(default=None, repr=False)
    """What the format's writer needs of the original file."""
    dropped: tuple[str, ...] = field(default=(), repr=False)
    history: str = field(default="", repr=False)
    own_type: np.dtype | None = field(default=None, repr=False)
    """The type of the values that these were made from."""
    is_from_instrument: bool = field(default=True, repr=False)
    is_counts: bool = field(default=True, repr=False)
    has_alpha: bool = field(default=False, repr=False)
    """Whether the last sample of each pixel is its opacity."""

    def __post_init__(self) -> None:
        values, axes = np.asarray(self.values), str(self.axes).upper()
        object.__setattr__(self, "values", values.astype(np.uint8) if values.dtype == bool else values)
        object.__setattr__(self, "axes", axes)
        if values.dtype.kind not in "biuf" or not values.size:
            raise DeblurError("A stack must be an array of real numbers, and not an empty one.")
        check_size(values.shape)
        named = axes.replace("Q", "")
        if not set("YX") <= set(axes) <= set(AXES) or len(set(named)) < len(named):
            raise DeblurError(f"“{axes}” does not name axes; use Y and X, and any of T, Z, C and S, each once.")
        if len(axes) != values.ndim:
            raise DeblurError(
                f"The axes {axes} do not suit an array of the shape {values.shape}; give a letter for each."
            )
        if len(self.spacing) != 3 or not all(each is None or 0 < each < math.inf for each in self.spacing):
            raise DeblurError(
                "The spacing must be three sizes above zero, along Z, Y and X; use None for any not known."
            )
        if self.channels and len(self.channels) != self.length("C"):
            raise DeblurError(f"There are {len(self.channels)} names for {self.length('C')} channels.")

    def length(self, axis: str) -> int:
        """1 for an axis that the stack lacks."""
        return math.prod(side for letter, side in zip(self.axes, self.values.shape, strict=True) if letter == axis)

    def with_values(self, values: ArrayLike, history: str = "") -> "Stack":
        """This stack with other values of the same shape. `history` says how they were made."""
        if np.shape(values) != self.values.shape:
            raise DeblurError(f"The new values must have the stack's shape, {self.values.shape}.")
        return replace(self, values=np.asarray(values), history=history, own_type=self.own_type or self.values.dtype)

    def with_axes(self, text: str) -> "Stack":
        """With its axes named anew. A letter may be followed by its length, as in ``ZC2YX``, to split the pages."""
        parts = re.findall(r"([A-Z])(\d{0,9})", text := text.upper().replace(" ", "").replace(",", ""))
        axes, shape = "".join(letter for letter, _ in parts), self.values.shape
        if "".join(map("".join, parts)) != text:
            raise DeblurError(f"“{text}” does not name axes; write them as ZYX, or with a length as in ZC2YX.")
        if any(length for _, length in parts):
            inner = self.axes[self.axes.index("Y") :]
            lengths = [int(length) if length else -1 for _, length in parts[: -len(inner)]]
            pages, known = math.prod(shape[: -len(inner)]), abs(math.prod(lengths))
            is_whole = known and (pages % known == 0 if -1 in lengths else pages == known)
            if not axes.endswith(inner) or lengths.count(-1) > 1 or not is_whole:
                raise DeblurError(
                    f"{pages} pages cannot be laid out as {text}; end with {inner}, and give all other lengths but one."
                )
            shape = (*lengths, *shape[-len(inner) :])
        named = replace(self, values=self.values.reshape(shape), axes=axes, channels=(), colours=())
        is_same = named.length("C") == self.length("C")
        return replace(named, channels=self.channels, colours=self.colours) if is_same else named

    def as_volumes(self) -> "Stack":
        """With a Z axis. A lone unnamed axis is taken for it, with a note, if it can hardly be anything else."""
        if self.length("Z") > 1 or self.length("Q") == 1:
            return self
        if self.axes.count("Q") > 1 or self.length("Q") <= _MOST_CHANNELS:
            raise DeblurError(
                f"The stack's axes are not stated (its shape is {self.values.shape}), and a 3-D PSF needs to know "
                "which is depth; set the axes, to ZYX for example."
            )
        note = (
            f"The {self.length('Q')} planes have no stated axis, and are taken for depth; set the axes if they are not."
        )
        named = replace(self, values=self.arranged(self.axes.replace("Z", "")), axes=self.axes.replace("Z", ""))
        return replace(named, axes=named.axes.replace("Q", "Z"), notes=(*self.notes, note))

    def arranged(self, order: str, values: Array | None = None) -> Array:
        """A view of the values, or of others like them, with these axes. Any that is left out must have one plane."""
        values, letters = self.values if values is None else values, list(self.axes)
        for place in reversed(range(len(letters))):
            if letters[place] not in order:
                values = values.squeeze(place)
                del letters[place]
        for letter in order:
            if letter not in letters:
                values, letters = values[..., None], [*letters, letter]
        return values.transpose(sorted(range(len(letters)), key=lambda place: order.index(letters[place])))

    def by_channel(self, values: Array | None = None) -> list[Array]:
        """For each channel, and each sample but the opacity, a view with the axes T, any Q, Z, Y and X."""
        arranged = self.arranged("CSTQZYX", values)
        return [sample for channel in arranged for sample in channel[: len(channel) - self.has_alpha]]

    @property
    def channel_names(self) -> list[str]:
        """A name for each of `by_channel`."""
        count = self.length("C") * (self.length("S") - self.has_alpha)
        own = ("Red", "Green", "Blue") if count == 3 and self.length("C") == 1 else self.channels
        return [(own[number] if len(own) == count else "") or f"Channel {number + 1}" for number in range(count)]

    def __str__(self) -> str:
        counts = {"Z": "slices", "C": "channels", "T": "frames", "Q": "planes", "S": "samples a pixel"}
        parts = [f"{self.length(axis)} {name}" for axis, name in counts.items() if self.length(axis) > 1]
        return ", ".join([f"{self.length('X')} × {self.length('Y')} px", *parts])


def check_size(shape: tuple[int, ...]) -> None:
    if (size := math.prod(shape)) > MOST_VALUES:
        raise DeblurError(
            f"The stack has {size / 1e6:,.0f} million values, over the limit of {MOST_VALUES / 1e6:.0f} million; "
            "crop it, or split it by time or channel."
        )
