"""Colours that are given by the codes of ITU-T H.273, in PNG's cICP chunk and HEIC's nclx box, as ICC profiles.

The four codes are the primaries, the transfer function, the matrix, and whether the range is full.
"""

import numpy as np

from ...utils.arrays import Array

LINEAR_SRGB = bytes([1, 8, 0, 1])

_D65, _DCI_WHITE = (0.3127, 0.329), (0.314, 0.351)
_BT709, _P3 = ((0.64, 0.33), (0.3, 0.6), (0.15, 0.06)), ((0.68, 0.32), (0.265, 0.69), (0.15, 0.06))
_PRIMARIES = {
    1: (_BT709, _D65),
    2: (_BT709, _D65),  # unspecified
    5: (((0.64, 0.33), (0.29, 0.6), (0.15, 0.06)), _D65),
    6: (((0.63, 0.34), (0.31, 0.595), (0.155, 0.07)), _D65),
    9: (((0.708, 0.292), (0.17, 0.797), (0.131, 0.046)), _D65),
    11: (_P3, _DCI_WHITE),
    12: (_P3, _D65),
}
_GAMMAS = {4: 2.2, 5: 2.8, 8: 1.0, 17: 2.6}
_LIKE_SRGB = (1, 2, 6, 13, 14, 15)
"""Viewers show the curves of television as they show sRGB's."""

_PQ, _HLG = 16, 18
_PQ_WHITE, _HLG_WHITE = 203 / 10_000, 0.265
"""The light of diffuse white, by ITU-R BT.2408."""


def is_srgb(codes: bytes) -> bool:
    return codes[0] in (1, 2) and codes[1] in _LIKE_SRGB and bool(codes[3])


def is_hdr(codes: bytes | None) -> bool:
    return codes is not None and codes[1] in (_PQ, _HLG)


def profile(codes: bytes, grey: bool = False) -> bytes | None:
    """A profile of the same colours, if the codes are known. HDR's highlights roll off into an ordinary white."""
    import imagecodecs

    signal = np.linspace(0, 1, 1024)
    light = _light(signal if codes[3] else np.clip((255 * signal - 16) / 219, 0, 1), codes[1])
    if light is None or codes[0] not in _PRIMARIES:
        return None
    primaries, white = _PRIMARIES[codes[0]]
    return imagecodecs.cms_profile(
        "gray" if grey else "rgb",
        whitepoint=[*white, 1],
        primaries=[value for primary in primaries for value in (*primary, 1)],
        transferfunction=np.rint(65535 * light).astype(np.uint16),
    )


def _light(signal: Array, transfer: int) -> Array | None:
    if transfer in _GAMMAS:
        return signal ** _GAMMAS[transfer]
    if transfer in _LIKE_SRGB:
        return np.where(signal <= 0.04045, signal / 12.92, ((signal + 0.055) / 1.055) ** 2.4)
    if transfer == _PQ:  # the constants of both curves are those of ITU-R BT.2100
        power = signal ** (1 / 78.84375)
        light = (np.maximum(power - 0.8359375, 0) / (18.8515625 - 18.6875 * power)) ** (1 / 0.1593017578) / _PQ_WHITE
    elif transfer == _HLG:
        bright = (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12
        light = np.where(signal <= 0.5, signal**2 / 3, bright) / _HLG_WHITE
    else:
        return None
    rolled = light / np.cbrt(1 + light**3)
    return rolled / rolled[-1]
