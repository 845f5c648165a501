"""Grouping the shots of one scene that were taken within seconds of each other."""

import math
from collections.abc import Mapping
from typing import TypeVar

from .scan import VERDICTS, Scan

T = TypeVar("T")

_SECONDS = 4.0
_DIFFERING_BITS = 20
"""The hashes of unrelated scenes differ in 31 of their 63 bits, give or take 4."""


def groups(scans: Mapping[T, Scan]) -> list[list[T]]:
    """The runs of two or more shots, each soon after the last and like it. The sharpest of each comes first."""
    timed = sorted((each for each in scans.items() if each[1].taken is not None), key=lambda each: each[1].taken or 0)
    runs: list[list[T]] = []
    last = None
    for shot, scan in timed:
        is_soon = last is not None and (scan.taken or 0) - (last.taken or 0) <= _SECONDS
        if not (last and is_soon and (scan.scene ^ last.scene).bit_count() <= _DIFFERING_BITS):
            runs.append([])
        runs[-1].append(shot)
        last = scan

    def softness(shot: T) -> tuple[float, int]:
        scan = scans[shot]
        return math.inf if scan.width is None else scan.width, -VERDICTS.index(scan.verdict)

    return [sorted(each, key=softness) for each in runs if len(each) > 1]
