"""Every experiment, by its public name."""

from . import blind, lou, perrone
from .experiment import Paper

PAPERS: dict[str, Paper] = {
    "lou-text": lou.TEXT,
    "lou-blind": lou.BLIND,
    "lou-photos": lou.PHOTO,
    "lou-texture": lou.TEXTURE,
    "hu-kernels": blind.HU,
    "yin-gaussian": blind.YIN,
    "yin-streak": blind.YIN_STREAK,
    "yin-sizes": blind.YIN_SIZES,
    "uncertain": perrone.UNCERTAIN,
}
