"""The document's part for a stack."""

from dataclasses import dataclass
from typing import NamedTuple

from ...api.stack_recipes import StackResult
from ...io.model.stack import Stack
from ..model.fields import Field
from ..model.screen import Layer


class Channel(NamedTuple):
    """How a channel is shown. `black` and `white` are in the file's units, and serve the stack and its result alike."""

    name: str
    colour: tuple[int, int, int]
    black: float
    white: float
    is_shown: bool = True


class Cursor(NamedTuple):
    """The place at which the views cut the stack. `plane` counts along any axes that are not named."""

    time: int = 0
    plane: int = 0
    depth: int = 0
    row: int = 0
    column: int = 0


@dataclass(eq=False)
class Restored:
    """`key` is that of the settings and the look which gave it."""

    result: StackResult
    key: object
    saved: bool = False


class StackFields:
    stack = Field[Stack | None](None)
    """As its file has it. The photo is then its most telling plane, on which a blur is found."""
    arranged = Field[Stack | None](None)
    """The same values, with the axes that the user has set."""
    restored = Field[Restored | None](None)
    channels = Field[tuple[Channel, ...]](())
    cursor = Field(Cursor())
    shows_sides = Field(False)
    planes = Field[tuple[Layer, ...]](())
    """What is in view of the stack, and of its result."""
