import csv

import numpy as np
import pytest
from scipy import ndimage
from skimage import metrics as theirs

from deblur_gui import DeblurError
from deblur_gui.blur import shapes
from deblur_gui.estimate.candidates.streak import kernel_from_streak
from deblur_gui.lab import metrics
from deblur_gui.lab.comparing import comparison, tables
from deblur_gui.lab.comparing.curve import Curve
from deblur_gui.lab.simulation.trial import photograph, simulate
from deblur_gui.restore.options import Options
from deblur_gui.restore.solving import Piece
from deblur_gui.utils.arrays import Region
from tests.scenes import LOPSIDED, degrade, sharp


@pytest.mark.parametrize("colour", [False, True])
def test_scores_agree_with_scikit_image(colour):
    truth = np.tile(sharp("motorcycle", colour=colour), (2, 2, 1)[: 2 + colour])  # large enough to go in bands
    blurred, result = (np.clip(ndimage.gaussian_filter(truth, width, axes=(0, 1)), 0, 1) for width in (2, 1))
    scores = metrics.score(result, truth, blurred)
    assert scores.psnr == pytest.approx(theirs.peak_signal_noise_ratio(truth, result), abs=1e-4)
    assert scores.rmse == pytest.approx(255 * theirs.mean_squared_error(truth, result) ** 0.5, abs=1e-4)
    assert scores.isnr == pytest.approx(scores.psnr - theirs.peak_signal_noise_ratio(truth, blurred), abs=1e-4)
    likeness = theirs.structural_similarity(truth, result, data_range=1, channel_axis=2 if colour else None)
    assert scores.ssim == pytest.approx(likeness, abs=1e-5)


def test_a_blind_result_is_scored_after_its_shift():
    truth = ndimage.gaussian_filter(sharp("coins", 120), 1)
    moved = ndimage.shift(truth, (3, -1.5), mode="nearest")
    scores = metrics.score(moved, truth, moved, blind=True)
    assert scores.shift == (-3, 1.5)
    assert scores.psnr > 45 > 25 > metrics.score(moved, truth, moved).psnr


def test_simulation_is_convolution_with_the_noise_asked_for():
    scene = sharp("coins")
    expected, truth = degrade(scene, LOPSIDED, 0)
    assert simulate(scene, LOPSIDED).blurred == pytest.approx(expected, abs=1e-5)
    trial = simulate(scene, LOPSIDED, bsnr=30)
    assert np.array_equal(trial.truth, truth)
    assert 10 * np.log10(expected.var() / np.var(trial.blurred - expected)) == pytest.approx(30, abs=0.05)
    assert trial.bsnr == pytest.approx(30)
    assert 0.01 < np.std(simulate(scene, LOPSIDED, jpeg=10).blurred - expected) < 0.05


def trails(camera, amount, kernel):
    """The covariance, down and across, of the trail that a point leaves at the top, the middle and the bottom."""
    scene = np.zeros((201, 61), np.float32)
    scene[[30, 100, 170], 30] = 0.8
    trial = photograph(scene, kernel, camera=camera, amount=amount)
    around = np.indices((25, 25)).reshape(2, -1) - 12
    return [
        np.cov(around, aweights=trial.blurred[*(around + place[:, None])], ddof=0) for place in np.argwhere(trial.truth)
    ]


def test_a_turning_camera_lengthens_a_streak_on_one_side_by_the_arc_that_it_turns():
    top, middle, bottom = (np.sqrt(12 * each[1, 1]) for each in trails("turning", 3, shapes.motion(11, 0)))
    assert middle == pytest.approx(11, abs=0.4)
    assert abs(top - bottom) == pytest.approx(140 * np.radians(3), abs=0.5)


def test_a_tilted_plane_widens_a_defocus_towards_the_bottom():
    radii = [2 * np.sqrt(each[1, 1]) for each in trails("tilted", 60, shapes.defocus(5))]
    assert radii == pytest.approx(5 * (1 + 0.6 * np.array([-0.7, 0, 0.7])), abs=0.35)


def test_the_curve_scores_every_tile_at_each_step():
    truth = sharp("coins", 40)
    steps = [np.clip(truth + np.linspace(0, error, 40), 0, 1) for error in (0.2, 0.05)]
    curve = Curve(truth, blind=False)
    for tile in (Region(0, 0, 40, 10), Region(0, 10, 40, 40)):
        for done, step in zip((0.5, 1), steps, strict=True):
            curve.add(Piece(tile, step[tile.slices].copy, done))
    assert curve.points() == pytest.approx(
        [theirs.peak_signal_noise_ratio(truth, step, data_range=1) for step in steps]
    )


def test_a_sweep_of_the_assumed_noise_peaks_near_the_true_noise():
    blurred, truth = degrade(sharp("coins", 100), LOPSIDED, 5 / 255)
    entries = comparison.run_each(blurred, truth, LOPSIDED, comparison.sweep_variants(Options(), "noise"))
    assert 2.5 < float(max(entries, key=lambda entry: entry.scores.psnr).name) < 9


@pytest.mark.parametrize("name", ["=SUM(1,2).png", "-2+3.png", "@a.png", 'ёж, "x".png'])
def test_a_file_name_stays_text_in_a_csv(tmp_path, name):
    entries = [
        comparison.Entry("tv", None, metrics.Scores(1, 2, -3, 0.5), 4),
        comparison.Entry("direct", failure="Too wide."),
    ]
    tables.write_csv(tmp_path / "scores.csv", entries, "Method", name, "Motion, 3 px at 45°")
    assert (tmp_path / "scores.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    first, second = csv.DictReader((tmp_path / "scores.csv").read_text("utf-8-sig").splitlines())
    assert first["Image"] == (name if name[0] == "ё" else f"'{name}")
    assert float(first["ISNR (dB)"]) == -3
    assert (second["PSNR (dB)"], second["Note"]) == ("", "Too wide.")


def test_a_light_streak_gives_its_kernel():
    night = np.random.default_rng(0).normal(0.1, 0.003, (21, 21))
    with pytest.raises(DeblurError, match="no bright trail"):
        kernel_from_streak(night)
    night[3:8, 9:14] += 2 * LOPSIDED
    found = kernel_from_streak(night)
    assert found[found > 0] == pytest.approx(LOPSIDED[LOPSIDED > 0], abs=0.01)
