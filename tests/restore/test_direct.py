import pytest

import deblur_gui as dg
from deblur_gui.blur import shapes
from deblur_gui.lab.simulation.samples import load_sample
from deblur_gui.restore.papers.direct import AS_PRINTED, Settings
from deblur_gui.sparse.learning.examples import page, specimen_lines
from tests.scenes import degrade, psnr, sharp

KERNEL, NOISE = shapes.gaussian(1.0), 5 / 255


def scorer(scene):
    blurred, truth = degrade(scene, KERNEL, NOISE)
    return lambda method, **options: psnr(dg.deblur(blurred, KERNEL, method, noise=NOISE, **options).image, truth)


@pytest.fixture(scope="module")
def font():
    return dg.learn_dictionary([page(specimen_lines(), 16)], atoms=10_000, size=12)


def test_with_its_font_a_page_is_restored_far_the_best_and_weighted_stitching_leads(font):
    score = scorer(page(["Sphinx of black", "quartz, judge."], 16)[12:-12, 12:-12])
    by_stitch = {
        each: score("direct", dictionary=font, settings={"stitch": each})
        for each in ("mean", "weighted", "median", "smooth")
    }
    assert min(by_stitch.values()) > score("structured") + 3
    assert by_stitch["weighted"] > by_stitch["mean"] + 2


def test_a_photographed_page_wants_atoms_that_a_camera_sampled_more_than_its_own_font(font):
    score = scorer(load_sample("page")[0].pixels[15:75, 15:125])
    bundled = score("direct", dictionary=dg.load_dictionary("bundled:text"))
    assert bundled > max(score("structured") + 3, score("direct", dictionary=font))


def test_atoms_that_are_hardly_wider_than_the_kernel_still_gain():
    atoms = dg.learn_dictionary([sharp("coins")], "ksvd", 128, 8, rounds=3, samples=3000)
    trial = dg.simulate(sharp("motorcycle", 64), shapes.gaussian(1.2), 2 / 255)
    result = dg.deblur(trial.blurred, shapes.gaussian(1.2), "direct", noise=2 / 255, dictionary=atoms)
    assert psnr(result.image, trial.truth) > psnr(trial.blurred, trial.truth) + 0.5


def test_on_a_photo_the_mean_is_the_better_stitch_and_is_chosen(font):
    score, atoms = (
        scorer(sharp("motorcycle", 56)),
        dg.learn_dictionary([sharp("motorcycle")[:200]], atoms=3000, size=14),
    )
    mean, weighted = (
        score("direct", dictionary=atoms, settings=AS_PRINTED | {"stitch": each}) for each in ("mean", "weighted")
    )
    assert mean > weighted + 0.2
    assert [Settings().suited_to(each).stitch for each in (atoms, font)] == ["mean", "weighted"]
