"""Night photos: clipped lights neither hide the blur nor ring in the result."""

import numpy as np
import pytest
from scipy import ndimage, signal

import deblur_gui as dg
from deblur_gui.blur import shapes
from tests.scenes import degrade, psnr, sharp

KERNEL = shapes.shake(19, 5)


@pytest.fixture(scope="module")
def night():
    """A scene blurred as light, then clipped and given a tone curve, with its truth."""
    lamps = np.zeros((260, 300))
    lamps[[50, 70, 130, 190, 200], [60, 220, 140, 70, 240]] = 100, 200, 300, 150, 400
    scene = 0.4 * sharp("motorcycle", lamps.shape) ** 2.2 + ndimage.gaussian_filter(lamps, 1)
    return [np.clip(image, 0, 1) ** (1 / 2.2) for image in degrade(scene, KERNEL, 0.0005)]


def test_lights_do_not_hide_the_blur(night):
    kernel = dg.find_blur(night[0]).kernel
    assert signal.correlate(kernel, KERNEL).max() > 0.75 * np.linalg.norm(kernel) * np.linalg.norm(KERNEL)


def test_streaks_become_points_without_halos(night):
    blurred, truth = night
    result = dg.deblur(blurred, KERNEL).image
    distance = ndimage.distance_transform_edt(truth < 1)
    around = (distance > 3) & (distance < 30)
    assert psnr(result[around], truth[around]) > psnr(blurred[around], truth[around]) + 4
    assert np.count_nonzero(result[around] > 0.9) < 0.1 * np.count_nonzero(blurred[around] > 0.9)
