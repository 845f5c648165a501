"""The default dictionary and the schedules that were tuned with it."""

import numpy as np
import pytest

import deblur_gui as dg
from deblur_gui.blur import shapes
from tests.scenes import degrade, psnr, sharp

ALONE = {"finish": False}


@pytest.mark.parametrize("quality", ["fast", "standard", "best"])
def test_tuning_pays_on_a_photo_that_it_never_saw(quality):
    kernel = shapes.motion(13, 25)
    blurred, truth = degrade(sharp("motorcycle", 150), kernel, 0.01)
    tuned, plain = (
        psnr(dg.deblur(blurred, kernel, noise=0.01, quality=quality, dictionary=atoms).image, truth)
        for atoms in (None, dg.load_dictionary("bundled:plain-groups"))
    )
    assert tuned > plain + 0.05


def test_the_tuned_atoms_of_each_group_are_still_orthonormal_and_the_strongest_first():
    dictionary = dg.load_dictionary("bundled:groups")
    atoms = dictionary.atoms.reshape(-1, 64, 64)
    assert np.abs(atoms @ atoms.swapaxes(1, 2) - np.eye(64)).max() < 2e-3
    assert (np.diff(dictionary.variances) <= 0).all()


def test_a_saved_copy_of_the_default_dictionary_gives_the_default_result(tmp_path):
    dg.save_dictionary(tmp_path / "copy.npz", dg.load_dictionary("bundled:groups"))
    kernel = shapes.motion(7, 0)
    blurred, _ = degrade(sharp("coins", 64), kernel)
    copied = dg.deblur(blurred, kernel, dictionary=dg.load_dictionary(tmp_path / "copy.npz"))
    assert np.array_equal(copied.image, dg.deblur(blurred, kernel).image)


@pytest.mark.parametrize("quality", ["fast", "standard", "best"])
@pytest.mark.parametrize(("blur", "noise"), [("motion:9,30", 2e-4), ("gaussian:6", 0.002), ("motion:61,80", 0.15)])
def test_a_schedule_helps_far_beyond_the_blurs_and_noise_that_it_was_tuned_on(quality, blur, noise):
    kernel = dg.Blur.parse(blur).kernel
    blurred, truth = degrade(sharp("coins", 150), kernel, noise)
    restored = dg.deblur(blurred, kernel, noise=noise, quality=quality, settings=ALONE).image
    assert psnr(restored, truth) > psnr(blurred, truth) + 1
