"""A PSF file gives the same kernel however it was saved, and the user is told what was done to it."""

import numpy as np
import pytest

import deblur_gui as dg
from deblur_gui.blur.kernels import padded
from deblur_gui.cli import main
from deblur_gui.io.blurs.kernels import read_psf

ROWS, COLUMNS = np.indices((33, 33)) - 16
PSF = np.exp(-(ROWS**2 + ROWS * COLUMNS + COLUMNS**2 / 2) / 4)
NOISE = np.random.default_rng(0).normal(0, 3, PSF.shape)


@pytest.mark.parametrize(
    ("saved", "told"),
    [
        (2000 * PSF + 100 + NOISE, "background of"),
        (2000 * PSF - 40 + NOISE, "background of -"),
        (np.roll(PSF, (4, -3), (0, 1)), "moved by 5 px"),
        (np.fft.ifftshift(PSF), "FFT order"),
        (np.fft.ifftshift(np.pad(PSF, (16, 15))), "FFT order"),
        (np.pad(PSF, (240, 239)), "cut to"),
        (np.dstack([PSF, PSF / 2, 0 * PSF]), "made grey"),
        (np.pad(2000 * PSF, (10, 90)) + 500, "background of 500 and moved by 57 px"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_psf_is_understood(tmp_path, saved, told):
    np.save(tmp_path / "psf.npy", saved)
    blur, note = read_psf(tmp_path / "psf.npy")
    assert np.abs(padded(blur.kernel, (201, 201)) - padded(PSF / PSF.sum(), (201, 201))).sum() < 0.03
    assert told in note and "psf.npy" in note


@pytest.mark.parametrize(
    "blur",
    ["defocus:6", "motion:15,45", "motion:21,0", "gaussian:3", "airy:4", "moffat:4,2", "shake:21,1", "shake:31,5"],
)
def test_a_ready_kernel_is_left_alone(tmp_path, blur):
    kernel = dg.Blur.parse(blur).kernel
    dg.write_kernel(tmp_path / "k.npy", kernel)
    found, note = read_psf(tmp_path / "k.npy")
    np.testing.assert_allclose(found.kernel, kernel, atol=1e-7)
    assert not note


def test_the_command_says_what_it_did_and_expands_a_pattern(tmp_path, capsys):
    np.save(tmp_path / "psf.npy", PSF + 1)
    dg.write_image(tmp_path / "a.png", np.full((50, 50), 0.5))
    assert main(["run", str(tmp_path / "*.png"), "--kernel", str(tmp_path / "psf.npy"), "--method", "wiener"]) == 0
    assert "background of 1" in capsys.readouterr().out and (tmp_path / "a_deblurred.png").exists()


def test_an_array_is_taken_as_it_is():
    image, kernel = np.random.default_rng(0).random((48, 48)), np.zeros((9, 9))
    kernel[4, 7] = 1
    result = dg.deblur(image, kernel, "wiener", noise=1e-4, automask=False).image
    np.testing.assert_allclose(result[:, :-3], image[:, 3:], atol=0.02)
