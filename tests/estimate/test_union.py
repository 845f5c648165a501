import numpy as np
import pytest

import deblur_gui as dg
from deblur_gui.blur import shapes
from deblur_gui.estimate.contract import Search
from deblur_gui.estimate.papers import union
from deblur_gui.sparse.learning.examples import page, specimen_lines
from tests.scenes import degrade, psnr, sharp

NOISE = 5 / 255
PAGE = page(
    [
        "Every morning the harbour pilot walked",
        "along the quay, counting boats that had",
        "returned before dawn. Fog lay thick over",
        "the channel while gulls argued above it.",
    ],
    12,
)


@pytest.fixture(scope="module")
def atoms():
    return dg.learn_dictionary([page(specimen_lines(), 12)], atoms=6000, size=12)


def watched(image, **arguments):
    reports = []
    blur = dg.find_blur(image, "union", progress=lambda *report: reports.append(report), **arguments)
    fractions = [fraction for _, fraction, _ in reports]
    assert fractions == sorted(fractions)
    assert isinstance(reports[-1][2], Search)
    return blur, reports[-1][2]


def test_the_papers_cases_rank_as_it_says(atoms):
    """Case A has the true blur among its three, and is almost as good as knowing it. Case B only comes near it."""
    blurred, truth = degrade(PAGE[8:50, 8:130], shapes.gaussian(1), NOISE)

    def restored(sigmas, settings):
        listed = {"candidates": ";".join(f"gaussian:{sigma}" for sigma in sigmas)}
        blur = dg.find_blur(blurred, "union", dictionary=atoms, settings=listed | settings)
        assert len(sigmas) == 1 or blur.parameters["sigma"] == pytest.approx(1, abs=0.15)
        return psnr(blur.image, truth)

    known, nearest = (restored([sigma], union.AS_PRINTED) for sigma in (1, 0.9))
    case_a, case_b = (restored(sigmas, union.AS_PRINTED) for sigmas in [(0.5, 1, 1.5), (0.6, 0.9, 1.2)])
    assert case_a > known - 3
    assert case_a > case_b > max(nearest - 0.5, psnr(blurred, truth) + 11)
    assert restored((0.5, 1, 1.5), {}) > known - 1
    assert restored((0.6, 0.9, 1.2), {}) > case_b


@pytest.mark.parametrize("sigma", [0.8, 1.3])
def test_sigma_is_read_between_the_candidates(atoms, sigma):
    blur, last = watched(degrade(PAGE, shapes.gaussian(sigma), NOISE)[0], dictionary=atoms)
    assert (blur.shape, blur.parameters) == ("gaussian", {"sigma": pytest.approx(sigma, abs=0.06)})
    assert blur.confidence > 0.8
    assert sum(last.votes.values()) == pytest.approx(1)


def test_two_halves_get_two_votes_and_each_its_own_restoration(atoms):
    (slight, truth), (strong, _) = (
        degrade(np.pad(PAGE, 4, "edge"), np.pad(kernel, 5 - len(kernel) // 2), NOISE)
        for kernel in (shapes.gaussian(0.7), shapes.gaussian(1.45))
    )
    middle = truth.shape[1] // 2
    blurred = np.hstack([slight[:, :middle], strong[:, middle:]])
    blur, last = watched(blurred, dictionary=atoms)
    labels, cells = np.array(list(last.votes)), last.vote_map.shape[1]
    assert np.mean(labels[last.vote_map[:, : cells // 2 - 1]] == "σ 0.7") > 0.8
    assert np.mean(labels[last.vote_map[:, cells // 2 + 1 :]] == "σ 1.45") > 0.8
    single = dg.deblur(blurred, blur.kernel, "direct", noise=NOISE, dictionary=atoms).image
    assert psnr(blur.image, truth) > psnr(single, truth) + 2


def test_any_kernels_can_stand(atoms):
    blurred, _ = degrade(PAGE, shapes.motion(5, 45), NOISE)
    candidates = "none; motion:5,45; motion:5,135; defocus:2;"
    blur = dg.find_blur(blurred, "union", dictionary=atoms, settings={"candidates": candidates})
    assert (blur.shape, blur.parameters) == ("motion", {"length": 5, "angle": 45})
    assert len(blur.alternatives) == 3


def test_a_colour_photo_with_the_bundled_dictionary():
    blurred, truth = degrade(sharp("motorcycle", 72, colour=True), shapes.gaussian(1.2))
    blur = dg.find_blur(blurred, "union", settings={"candidates": "gaussian:0.6;gaussian:1.2;gaussian:2.4"})
    assert psnr(blur.image, truth) > psnr(blurred, truth) + 0.5


@pytest.mark.parametrize(("candidates", "complaint"), [("motion:40,0", "too wide"), ("smudge:3", "not a known")])
def test_unusable_candidates_are_explained(atoms, candidates, complaint):
    with pytest.raises(dg.DeblurError, match=complaint):
        dg.find_blur(PAGE, "union", dictionary=atoms, settings={"candidates": candidates})
