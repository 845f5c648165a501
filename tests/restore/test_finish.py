"""The finish holds back where the kernel is wrong, and only there."""

import numpy as np
import pytest

import deblur_gui as dg
from deblur_gui.blur import shapes
from tests.scenes import degrade, psnr, sharp

KERNEL = shapes.shake(15, 2)
OFF = {"finish": False}


@pytest.mark.parametrize("name", ["motorcycle", "coins", "chelsea"])
def test_it_costs_nothing_with_an_exact_kernel(name):
    blurred, truth = degrade(sharp(name, 190, colour=True), KERNEL, 0.008)
    finished, plain = (dg.deblur(blurred, KERNEL, settings=each).image for each in ({}, OFF))
    assert psnr(finished, truth) > psnr(plain, truth) - 0.05


def test_it_calms_the_ripples_of_a_kernel_that_is_too_long():
    blurred, truth = degrade(sharp("motorcycle", 190, colour=True), shapes.motion(15, 30))
    finished, plain = (
        dg.deblur(blurred, shapes.motion(17, 33), noise=0.005, settings=each).image for each in ({}, OFF)
    )
    assert psnr(finished, truth) > psnr(plain, truth) + 1


def test_it_holds_back_on_a_part_that_was_sharp_and_says_so():
    blurred, truth = degrade(sharp("motorcycle", (170, 300)), shapes.defocus(4))
    blurred[:, 150:] = truth[:, 150:]
    result, plain = (dg.deblur(blurred, shapes.defocus(4), noise=0.005, settings=each) for each in ({}, OFF))
    assert psnr(result.image[:, 170:], truth[:, 170:]) > psnr(plain.image[:, 170:], truth[:, 170:]) + 3
    held, step = result.held_back.values, result.held_back.step
    assert held[:, 170 // step :].mean() > held[:, : 130 // step].mean() + 0.15
    assert plain.held_back is None


def test_smooth_to_sharp_moves_the_result_through_its_whole_range():
    blurred, _ = degrade(sharp("coins", 130), KERNEL, 0.008)

    def detail(settings):
        results = (dg.deblur(blurred, KERNEL, strength=each, settings=settings) for each in (1 / 8, 1 / 3, 1, 1.7, 3))
        return np.array([np.abs(np.diff(each.image)).mean() for each in results])

    finished, plain = detail({}), detail(OFF)
    assert (np.diff(finished) > 0).all()
    assert np.ptp(finished) > 0.6 * np.ptp(plain)


@pytest.mark.parametrize(("quality", "runs"), [("fast", False), ("best", True)])
def test_which_qualities_have_it(quality, runs):
    blurred, _ = degrade(sharp("coins", 70), KERNEL)
    finished, plain = (dg.deblur(blurred, KERNEL, quality=quality, settings=each).image for each in ({}, OFF))
    assert np.array_equal(finished, plain) != runs


@pytest.mark.parametrize("quality", ["standard", "best"])
def test_it_gains_on_a_noisy_compressed_photo_with_an_exact_kernel(quality):
    trial = dg.simulate(sharp("motorcycle", 150, colour=True), KERNEL, 0.015, jpeg=80)
    blurred, truth = trial.blurred, trial.truth
    finished, plain = (dg.deblur(blurred, KERNEL, quality=quality, settings=each).image for each in ({}, OFF))
    assert psnr(finished, truth) > psnr(plain, truth) + 0.07


def test_it_calms_the_ripples_of_a_wrong_kernel_in_a_noisy_photo_too():
    blurred, truth = degrade(sharp("motorcycle", 190), shapes.motion(15, 30), 0.012)
    finished, plain = (
        dg.deblur(blurred, shapes.motion(18, 35), noise=0.012, settings=each).image for each in ({}, OFF)
    )
    assert psnr(finished, truth) > psnr(plain, truth) + 1


def test_it_adds_nothing_where_the_photo_shows_nothing():
    scene = np.full((120, 260), 0.6, np.float32)
    scene[:, :60] = sharp("coins", (120, 60))
    result = dg.deblur(degrade(scene, KERNEL, 0)[0], KERNEL).image
    assert np.abs(result[:, 130:200] - 0.6).max() < 1 / 255
