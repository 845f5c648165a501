"""Cutting a stack for the screen."""

from collections.abc import Sequence

import numpy as np

from ...io.model.picture import Picture
from ...io.model.stack import Stack
from ...utils.arrays import Array, thinned, to_bytes
from .fields import Channel, Cursor

COLOURS = {
    "Grey": (255, 255, 255),
    "Green": (0, 255, 0),
    "Magenta": (255, 0, 255),
    "Cyan": (0, 255, 255),
    "Yellow": (255, 255, 0),
    "Red": (255, 0, 0),
    "Blue": (0, 0, 255),
}
GAP = 4
"""The pixels between the plane and its side views."""


def _sample(channel: Array) -> Array:
    """Finite values from a few planes."""
    places = list(np.ndindex(channel.shape[:-2]))
    values = np.concatenate([thinned(channel[each], 20_000).ravel() for each in places[:: len(places) // 24 + 1]])
    values = values[np.isfinite(values)].astype(np.float32)
    return values if values.size else np.zeros(1, np.float32)


def channels_of(stack: Stack) -> tuple[Channel, ...]:
    """With the file's colours, or else those that are easiest to tell apart. Of very many, the first is shown."""
    names, channels, usual = stack.channel_names, [], list(COLOURS.values())
    is_rgb = len(names) == 3 and stack.length("S") > 1
    colours = [COLOURS[each] for each in names] if is_rgb else usual[1 < len(names) < len(usual) :]
    colours = list(stack.colours) if len(stack.colours) == len(names) else colours
    for number, (name, values) in enumerate(zip(names, stack.by_channel(), strict=True)):
        low, high = np.quantile(_sample(values), (0.001, 0.9995)).tolist()
        is_photo = is_rgb and values.dtype == np.uint8
        black, white = (0, 255) if is_photo else (low, high if high > low else low + 1)
        is_shown = len(names) < len(usual) or not number
        channels.append(Channel(name, colours[number % len(colours)], black, white, is_shown))
    return tuple(channels)


def widened(channels: Sequence[Channel], result: Stack) -> tuple[Channel, ...]:
    """With levels that have room for a result, whose contrast is higher."""
    pairs = zip(channels, channels_of(result), strict=True)
    return tuple(old._replace(black=min(old.black, new.black), white=max(old.white, new.white)) for old, new in pairs)


def volume_at(channel: Array, cursor: Cursor) -> Array:
    return channel[cursor.time][np.unravel_index(cursor.plane, channel.shape[1:-3])]


def typical_plane(stack: Stack) -> Picture:
    """The first channel's plane that has the most contrast, from 0 to 1."""
    channel = stack.by_channel()[0]
    places = list(np.ndindex(channel.shape[:-2]))
    planes = (
        np.nan_to_num(channel[each].astype(np.float32), posinf=0, neginf=0) for each in places[:: len(places) // 24 + 1]
    )
    plane = max(planes, key=lambda each: thinned(each, 10_000).std())
    return Picture((plane - plane.min()) / max(1.05 * np.ptp(plane), 1e-30), depth=32, notes=stack.notes)


def depths(stack: Stack) -> Array:
    """The slice that each pixel of a side view shows, so that it has the plane's scale."""
    step, _, across = stack.spacing
    stretch = np.clip(step / across, 1 / 4, 10) if step and across else 1
    count = max(round(stack.length("Z") * stretch), 1)
    return np.arange(count) * stack.length("Z") // count


def drawn(stack: Stack, channels: Sequence[Channel], cursor: Cursor, with_sides: bool) -> Array:
    """RGB bytes of a plane. The side views lie under it and to its right, with marks where each cuts the others."""
    height, width, slices = stack.length("Y"), stack.length("X"), depths(stack)
    extra = (GAP + len(slices)) * with_sides
    light = np.zeros((height + extra, width + extra, 3), np.float32)
    for channel, values in zip(channels, stack.by_channel(), strict=True):
        if channel.is_shown:
            volume, flat = volume_at(values, cursor), np.zeros(light.shape[:2], np.float32)
            flat[:height, :width] = volume[cursor.depth]
            if with_sides:
                flat[height + GAP :, :width] = volume[slices, cursor.row]
                flat[:height, width + GAP :] = volume[slices, :, cursor.column].T
            flat = np.nan_to_num((flat - channel.black) / max(channel.white - channel.black, 1e-30)).clip(0, 1)
            light += flat[..., None] * (np.array(channel.colour, np.float32) / 255)
    if with_sides:
        light[height : height + GAP] = light[:, width : width + GAP] = light[height:, width:] = 0.3
        depth = GAP + np.searchsorted(slices, cursor.depth).clip(0, len(slices) - 1)
        for row in (cursor.row, height + depth):
            light[max(row - 1, 0) : row + 2, width : width + GAP] = 1, 0.8, 0
        for column in (cursor.column, width + depth):
            light[height : height + GAP, max(column - 1, 0) : column + 2] = 1, 0.8, 0
    return to_bytes(light)
