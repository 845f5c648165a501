"""Finding a blur that differs over the frame, on simulated photos whose blur is known at every place."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage, signal

import deblur_gui as dg
from deblur_gui.blur import shapes
from deblur_gui.blur.kernels import spread
from deblur_gui.estimate.fields.softness import growth
from deblur_gui.estimate.fields.turning import turning_field
from deblur_gui.estimate.kernels import Scaled
from deblur_gui.estimate.photo.pyramid import Pyramid
from deblur_gui.estimate.photo.sharpness import read_sharpness
from deblur_gui.lab.simulation.camera import Camera
from deblur_gui.lab.simulation.optics import Optics
from deblur_gui.utils.progress import silent
from tests.scenes import degrade, printed, psnr, sharp


def softened(scene, sigmas):
    """Each column with a Gaussian of its own."""
    levels = np.linspace(sigmas.min(), sigmas.max(), 8)
    shares = (np.interp(sigmas, levels, each) for each in np.eye(8))
    blurred = sum(ndimage.gaussian_filter(scene, level) * share for level, share in zip(levels, shares, strict=True))
    return (blurred + np.random.default_rng(0).normal(0, 0.004, scene.shape)).astype(np.float32)


def likeness(kernel, truth):
    return signal.correlate(kernel, truth).max() / np.linalg.norm(kernel) / np.linalg.norm(truth)


def test_a_turning_cameras_corners_get_kernels_nearer_to_their_own_than_the_middles_is():
    optics = Optics.shake(15, np.random.default_rng(1))
    optics = replace(optics, twists=0.0018j * optics.offsets)
    photo, _ = Camera(optics, noise=0.004).shoot(sharp("motorcycle", (340, 440)))
    field = turning_field(Pyramid(photo, silent), Scaled(optics.kernel()), silent)
    own, middles = [], []
    for y in field.places(0)[[0, -1]]:
        for x in field.places(1)[[0, -1]]:
            truth = optics.kernel(complex(x - photo.shape[1] / 2, y - photo.shape[0] / 2))
            own.append(likeness(field.nearest(y, x), truth))
            middles.append(likeness(optics.kernel(), truth))
    assert np.mean(own) > np.mean(middles) + 0.04


def test_a_page_that_lifts_gets_a_field_unless_that_is_forbidden():
    scene = 0.1 + 0.8 * printed(shape=(240, 400))
    photo = softened(scene, np.linspace(0.5, 2.2, scene.shape[1]))
    blur = dg.find_blur(photo, size=15)
    assert spread(blur.field.kernel_at(120, 375)) == pytest.approx(2.1 * 2**0.5, rel=0.3)
    assert spread(blur.field.kernel_at(120, 10)) < 1.4
    assert np.array_equal(blur.kernel, blur.field.middle)
    assert psnr(dg.deblur(photo, blur.field, linear=False).image, scene) > psnr(photo, scene) + 2
    assert dg.find_blur(photo, "uniform", 7).field is None


def test_the_heading_along_which_softness_grows_is_read():
    photo = softened(sharp("motorcycle", (300, 400)), np.linspace(3, 0.5, 400))
    found = growth(read_sharpness(Pyramid(photo, silent), silent).fine, photo.shape, may_slope=True)
    assert np.cos(found.heading) < -0.8
    assert found.spreads[-1] > found.spreads[0] + 1.5


def test_a_lenss_soft_corners_are_its_field():
    scene = sharp("motorcycle", (300, 400))
    out = np.hypot(*(each - each.mean() for each in np.indices(scene.shape)))
    photo = softened(scene, 0.4 + 2.8 * (out / out.max()) ** 2)
    field = dg.find_blur(photo).field
    assert spread(field.kernel_at(10, 10)) > 1.7 > 1.1 > spread(field.kernel_at(150, 200))
    assert psnr(dg.deblur(photo, field).image, scene) > psnr(photo, scene) + 1


def test_a_field_that_is_asked_for_is_given_even_for_an_even_blur():
    kernel = shapes.shake(11, 3)
    photo, _ = degrade(sharp("motorcycle", (215, 215)), kernel, 0.004)
    assert likeness(dg.find_blur(photo, "field").field.middle, kernel) > 0.8
