"""Restored stars are smaller, keep their flux, and have no dark rings."""

import numpy as np
import pytest

import deblur_gui as dg
from tests.scenes import degrade, sharp
from tests.skies import flux_of, star_field


@pytest.mark.parametrize(
    ("method", "blur"), [("structured", "auto"), ("wiener", "moffat:3.5,3"), ("tv", "moffat:3.5,3")]
)
def test_stars_shrink_with_their_flux_and_no_rings(method, blur):
    counts, stars = star_field(count=3, fluxes=(1e5, 2e6))
    kernel = (dg.find_blur(counts) if blur == "auto" else dg.Blur.parse(blur)).kernel
    result = dg.deblur(counts, kernel, method, "fast").image
    assert result.min() > counts.min()
    for star in stars:
        assert flux_of(result, star) == pytest.approx(star[2], rel=0.02)
        near = tuple(slice(int(at) - 2, int(at) + 4) for at in star[:2])
        assert result[near].max() > 2 * counts[near].max()


def test_a_black_offset_costs_nothing():
    kernel = dg.Blur.parse("defocus:3").kernel
    blurred, truth = degrade(sharp("motorcycle", 96), kernel, 0.004)
    plain = dg.deblur(blurred, kernel, quality="fast").image
    raised = (dg.deblur((1000 + 500 * blurred) / 65535, kernel, quality="fast").image * 65535 - 1000) / 500
    assert np.std(raised - truth) < 1.05 * np.std(plain - truth)
