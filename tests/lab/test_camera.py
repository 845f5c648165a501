"""The simulated camera, against answers that can be worked out by hand."""

import numpy as np
import pytest
from scipy import ndimage

from deblur_gui import DeblurError
from deblur_gui.blur.kernels import point, spread
from deblur_gui.lab.simulation.camera import Camera, Subject
from deblur_gui.lab.simulation.optics import Optics
from tests.scenes import LOPSIDED, psnr, sharp

SHARP = Optics.of(point())


def test_with_nothing_else_it_is_a_convolution():
    scene = sharp("coins", 60)
    photo, truth = Camera(Optics.of(LOPSIDED)).shoot(scene)
    np.testing.assert_allclose(photo, ndimage.convolve(scene, LOPSIDED)[2:-2, 2:-2], atol=1e-5)
    np.testing.assert_array_equal(truth, scene[2:-2, 2:-2])


@pytest.mark.parametrize(
    ("optics", "expected"), [(Optics.motion(30, 20), 30 / 12**0.5), (Optics.defocus(9), 9 / 2**0.5)]
)
def test_lines_and_discs_have_their_spread(optics, expected):
    assert spread(optics.kernel()) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("twist", [0.06j, 0.06])
def test_turning_and_zooming_match_a_mean_of_warped_copies(twist):
    scene, twists = ndimage.gaussian_filter(sharp("motorcycle", 160), 1), twist * np.linspace(-1, 1, 21)
    photo, truth = Camera(Optics(np.zeros(21, complex), np.ones(21), twists)).shoot(scene)
    y, x = np.indices(truth.shape) - (len(truth) - 1) / 2
    sources = [(x + 1j * y) * (1 - each) + 79.5 * (1 + 1j) for each in twists]
    expected = np.mean([ndimage.map_coordinates(scene, [each.imag, each.real], order=1) for each in sources], 0)
    assert psnr(photo, expected) > psnr(truth, expected) + 10


def test_a_tilted_plane_is_more_blurred_at_one_side():
    disc = Optics.defocus(6)
    tilted = Optics(disc.offsets, disc.weights, tilt=0.005 + 0j)
    assert spread(tilted.kernel(100)) / spread(tilted.kernel(-100)) == pytest.approx(3, rel=0.05)


def test_a_shake_has_its_size_and_flashes_leave_gaps():
    steady, dotted = (Optics.shake(60, np.random.default_rng(3), flashes=each).kernel() for each in (0, 6))
    assert np.ptp(np.argwhere(steady), axis=0).max() == pytest.approx(61, abs=1)
    assert [ndimage.label(each, np.ones((3, 3)))[1] > 1 for each in (steady, dotted)] == [False, True]


def test_a_sharp_subject_stays_sharp_before_a_soft_background():
    scene, outline = sharp("coins", 70), np.indices((70, 70))[1] < 35
    photo, truth = Camera(Optics.defocus(3), Subject(outline, SHARP)).shoot(scene)
    np.testing.assert_allclose(photo[:, :30], truth[:, :30], atol=1e-5)
    np.testing.assert_allclose(photo[:, 36:], Camera(Optics.defocus(3)).shoot(scene)[0][:, 36:], atol=1e-5)


def test_light_is_blurred_before_it_clips_and_before_the_tone_curve():
    scene, five = np.zeros((9, 15), np.float32), Optics.of(np.ones((1, 5)))
    scene[4, 7] = 1
    assert Camera(five, gamma=2).shoot(scene)[0].max() == pytest.approx(0.2**0.5, abs=1e-4)
    photo, truth = Camera(five, lights=20).shoot(scene)
    assert (np.count_nonzero(photo > 0.999), np.count_nonzero(truth > 0.999)) == (5, 1)


def test_noise_has_its_level_and_its_seed():
    scene, camera = np.full((200, 200), 0.25), Camera(SHARP, shot_noise=0.06, noise=0.04)
    assert camera.shoot(scene)[0].std() == pytest.approx(0.05, rel=0.02)
    assert [np.array_equal(camera.shoot(scene, 1)[0], camera.shoot(scene, seed)[0]) for seed in (1, 2)] == [True, False]


def test_a_phone_smooths_grain_and_gives_edges_a_halo():
    scene = np.where(np.indices((60, 60))[1] < 30, 0.3, 0.7)
    photo, _ = Camera(SHARP, noise=0.01, smoothing=1).shoot(scene)
    assert photo[:, :20].std() < 0.005
    assert (photo[:, 30] - photo[:, 29]).mean() > 0.35
    overshoot = 0.4 * (1 - ndimage.gaussian_filter1d(np.arange(60.0) // 30, 1.2)[30])
    assert Camera(SHARP, sharpening=1).shoot(scene)[0].max() == pytest.approx(0.7 + overshoot, abs=1e-4)


def test_resizing_and_jpeg_each_lose_detail_but_not_size():
    scene = sharp("coins", (61, 83))
    cameras = Camera(SHARP, jpeg=95), Camera(SHARP, jpeg=40), Camera(SHARP, resizing=3, jpeg=40)
    assert np.diff([psnr(each.shoot(scene)[0], scene) for each in cameras]).max() < -2


def test_a_blur_larger_than_the_scene_is_refused():
    with pytest.raises(DeblurError, match="larger than the image"):
        Camera(Optics.motion(40)).shoot(np.zeros((30, 30)))
