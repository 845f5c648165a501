import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft, ndimage

from deblur_gui import Blur, DeblurError
from deblur_gui.blur import kernels, shapes

sides = st.integers(1, 8)


def moments(kernel):
    down, across = np.indices(kernel.shape) - np.reshape([side // 2 for side in kernel.shape], (2, 1, 1))
    return np.cov([across.ravel(), -down.ravel()], aweights=kernel.ravel(), bias=True)


@given(sides, sides, st.integers(0, 99))
def test_every_form_of_convolution_agrees_with_scipy(height, width, seed):
    rng = np.random.default_rng(seed)
    kernel, image = kernels.as_kernel(rng.random((height, width))), rng.random((21, 18))
    expected = ndimage.convolve(image, kernel, mode="wrap")
    by_spectrum = fft.irfft2(fft.rfft2(image) * kernels.transfer(kernel, image.shape), image.shape)
    assert by_spectrum == pytest.approx(expected, abs=1e-5)
    assert kernels.convolve_valid(image, kernel) == pytest.approx(kernels.valid_part(expected, kernel), abs=1e-5)
    for same in (kernels.trimmed(kernel), kernels.padded(kernel, (9, 12))):
        assert ndimage.convolve(image, same, mode="wrap") == pytest.approx(expected, abs=1e-5)


@given(st.floats(8, 60), st.floats(0, 179))
def test_motion_has_its_length_and_its_angle_on_screen(length, angle):
    variances, axes = np.linalg.eigh(moments(shapes.motion(length, angle)))
    assert np.sqrt(12 * variances[1]) == pytest.approx(length, abs=1, rel=0.03)
    assert abs(axes[:, 1] @ [np.cos(np.radians(angle)), np.sin(np.radians(angle))]) > 0.999


@given(st.floats(2, 30))
def test_defocus_and_gaussian_have_their_widths(size):
    assert 2 * np.sqrt(moments(shapes.defocus(size))[0, 0]) == pytest.approx(size, abs=0.2)
    ellipse = np.sqrt(np.diag(moments(shapes.gaussian(size, 0.5, 90))))
    assert ellipse == pytest.approx([size / 2, size], rel=0.02)


def test_airy_has_its_first_dark_ring_and_moffat_its_width():
    airy, moffat = (Blur.parse(each).kernel for each in ("airy:6", "moffat:8,2.5"))
    airy, moffat = (each[len(each) // 2, len(each) // 2 :] / each.max() for each in (airy, moffat))
    assert airy[6] < 1e-6 and airy[8] == pytest.approx(0.0175, abs=1e-4)  # the first bright ring, as in the tables
    assert moffat[4] == pytest.approx(0.5, abs=1e-4)


def test_a_straight_path_is_a_motion():
    assert moments(shapes.path([(-10, 10), (10, -10)])) == pytest.approx(moments(shapes.motion(800**0.5, 45)), abs=0.5)


def test_rescaling_scales_the_spread():
    kernel = shapes.shake(40, seed=2)
    assert kernels.spread(kernels.rescaled(kernel, 0.5)) == pytest.approx(kernels.spread(kernel) / 2, rel=0.02)


@pytest.mark.parametrize(
    ("kernel", "cause"),
    [
        (np.zeros((3, 3)), "all zero"),
        ([[1, np.nan]], "not finite"),
        (np.ones((30, 3)), "larger than the photo"),
        (np.ones(3), "2-D"),
        ([[1, -1]], "sum to zero"),
        ("disc", "real numbers"),
    ],
)
def test_a_bad_kernel_is_refused_with_its_cause(kernel, cause):
    with pytest.raises(DeblurError, match=cause):
        kernels.as_kernel(kernel, (20, 20))


def test_a_written_blur_is_read():
    assert Blur.parse("Motion: 22, 225").parameters == {"length": 22, "angle": 45}
    assert str(Blur.parse("defocus:9.75")) == "Defocus, radius 9.75 px"


@given(st.sampled_from(["motion:", "defocus:", "gaussian:", "shake:", ""]), st.text("0123456789.,-enaif: ", max_size=7))
def test_any_written_blur_is_a_kernel_or_a_clear_error(shape, rest):
    try:
        assert Blur.parse(shape + rest).kernel.sum() == pytest.approx(1, abs=1e-4)
    except DeblurError as error:
        assert str(error).endswith(".")
