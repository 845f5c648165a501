"""A large photo under a wide blur is restored at the scale where it still holds signal."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage, signal

import deblur_gui as dg
from deblur_gui.blur import scaling, shapes
from deblur_gui.restore.inspect.inspection import explain_patch, influences
from deblur_gui.restore.options import Options
from deblur_gui.restore.restoration import Restoration
from deblur_gui.utils.arrays import Region
from tests.scenes import LOPSIDED, psnr, sharp

KERNEL = shapes.gaussian(6)


@pytest.fixture(scope="module")
def phone():
    """Large, soft, and with grain that was smoothed; its sides are multiples of nothing."""
    truth = np.asarray(Image.fromarray(sharp("motorcycle", 300)).resize((951, 877), Image.LANCZOS))
    grain = ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 0.03, truth.shape), 1.2)
    return (ndimage.gaussian_filter(truth, 6) + grain).astype(np.float32), truth


@pytest.mark.parametrize("factor", [2, 3, 5])
def test_reducing_commutes_with_blurring(factor):
    scene, kernel = sharp("coins"), shapes.shake(25, 4)
    first = scaling.reduced(signal.fftconvolve(scene, kernel, "same"), factor)
    second = ndimage.convolve(scaling.reduced(scene, factor), scaling.reduced_kernel(kernel, factor))
    blurring = first - scaling.reduced(scene, factor)
    assert np.std((first - second)[12:-12, 12:-12]) < np.std(blurring[12:-12, 12:-12]) / 10


def test_a_soft_grainy_photo_comes_out_better_for_being_reduced(phone):
    photo, truth = phone
    reduced, whole = (dg.deblur(photo, KERNEL, quality="fast", reduce=each).image for each in (True, False))
    assert reduced.shape == photo.shape
    assert psnr(reduced, truth) > max(psnr(whole, truth), psnr(photo, truth) + 1.5)


def test_a_preview_and_the_inspector_agree_with_the_whole(phone):
    restoration, part = Restoration(phone[0], KERNEL, Options(quality="fast")), Region(301, 423, 877, 700)
    assert restoration.factor > 1
    assert np.abs(restoration.run(region=part).image - restoration.run().image[part.slices]).mean() < 1 / 255
    story = explain_patch(restoration, (500, 600))
    assert story.step == restoration.factor
    assert f"1/{story.step} scale" in influences(restoration, (500, 600))[0]
    assert np.abs(np.add(story.corner, 4 * story.step) - (500, 600)).max() <= 4 * story.step


def test_fine_detail_that_the_blur_spared_is_added_back(phone):
    photo, pattern = phone[0].copy(), 0.1 * (np.indices((60, 60)).sum(0) % 2 - 0.5)
    photo[400:460, 400:460] += pattern
    result = dg.deblur(photo, KERNEL, quality="fast").image[400:460, 400:460]
    assert np.vdot(result, pattern) / np.vdot(pattern, pattern) > 0.85


@pytest.mark.parametrize("kernel", [LOPSIDED, shapes.shake(25, 1), shapes.defocus(4)])
def test_a_sharp_photo_with_a_small_blur_loses_no_resolution(kernel):
    photo = signal.fftconvolve(np.tile(sharp("motorcycle"), (4, 3)), kernel, "valid")
    assert Restoration(photo, kernel, Options()).factor == 1


def test_a_wide_shake_is_reduced_only_in_a_large_photo():
    kernel = shapes.motion(90, 30)
    photo = signal.fftconvolve(np.tile(sharp("motorcycle", 300), (6, 6)), kernel, "valid")
    assert Restoration(photo, kernel, Options()).factor == 2
    assert Restoration(photo[:900, :900], kernel, Options()).factor == 1
