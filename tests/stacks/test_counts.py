import numpy as np
import pytest
from scipy import ndimage

import deblur_gui as dg
from deblur_gui.camera.detector import Stated, Transfer
from tests.scenes import degrade, psnr, sharp
from tests.volumes import specimen

KERNEL = dg.Blur.parse("gaussian:1.6").kernel
FIBRES = specimen("filaments", (12, 128, 128)).max(0)


def counted(light, seed=0):
    return np.random.default_rng(seed).poisson(ndimage.convolve(light, KERNEL)).astype(np.uint16)


@pytest.mark.parametrize("method", ["structured", "richardson-lucy"])
def test_a_dim_image_and_each_spot_keep_their_light(method):
    light = np.full((96, 96), 1.0)
    light[16::32, 16::32] = np.geomspace(300, 30_000, 9).reshape(3, 3)
    result = dg.deblur(seen := counted(light), KERNEL, method, nonnegative=method == "structured")
    cells = [each.reshape(3, 32, 3, 32).sum((1, 3)) for each in (65535 * result.image, seen)]
    assert cells[0] == pytest.approx(cells[1], rel=0.02)
    assert result.light == pytest.approx((seen.sum(),) * 2, rel=0.005)
    assert result.image.min() >= 0
    assert 65535 * result.image.max() > 2 * seen.max()
    assert dg.deblur(seen, KERNEL, method, "fast", data="photo").light is None


def test_the_gain_and_the_offset_are_read_from_the_data():
    detector = Transfer.of(3.0 * counted(400 * np.tile(FIBRES, (2, 2)) + 20) + 100).detector(Stated())
    assert detector.step == pytest.approx(3, rel=0.15)
    assert detector.offset == pytest.approx(100, abs=15)


def test_an_empty_plane_of_an_rgb_image_gets_no_structure():
    seen = np.dstack([counted(each * FIBRES + 20, seed) for seed, each in enumerate((0, 600, 0))])
    red = dg.deblur(seen, KERNEL, quality="fast").image[..., 0]
    assert abs(np.corrcoef(red.ravel(), FIBRES.ravel())[0, 1]) < 0.15
    assert 65535 * red.std() < seen[..., 0].std()


def test_a_colour_psf_is_used_as_it_is_given():
    scene = sharp("motorcycle", 110, colour=True)
    kernels = [np.pad(each := dg.Blur.parse(f"defocus:{r}").kernel, (13 - len(each)) // 2) for r in (4, 1.5, 3)]
    planes = [degrade(scene[..., n], kernel) for n, kernel in enumerate(kernels)]
    photo, truth = (np.dstack(each) for each in zip(*planes, strict=True))
    own, mean = (dg.deblur(photo, each, quality="fast").image for each in (np.dstack(kernels), np.mean(kernels, 0)))
    assert psnr(own, truth) > psnr(mean, truth) + 3


def test_a_line_scan_is_deblurred_along_itself():
    truth = np.repeat(np.random.default_rng(0).random(12), 15)[:, None]
    blurred = ndimage.convolve(truth, KERNEL)
    assert psnr(dg.deblur(blurred, KERNEL, noise=0.002).image, truth) > psnr(blurred, truth) + 1
