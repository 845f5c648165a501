"""The papers' experiments. Running them whole is the benchmarks' job."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import deblur_gui as dg
from deblur_gui.cli import main
from deblur_gui.lab.papers.experiment import Case, tuned
from deblur_gui.lab.papers.table import PAPERS
from deblur_gui.lab.simulation.trial import simulate
from deblur_gui.utils.progress import silent
from tests.scenes import LOPSIDED, degrade, psnr, sharp


@pytest.mark.parametrize("name", PAPERS)
def test_each_case_is_its_truth_under_its_blur_and_a_seed_changes_it(name):
    paper = PAPERS[name]
    case, other = (paper.case(paper.pictures[-1], seed) for seed in (0, 1))
    again, _ = degrade(case.trial.truth, case.blur.kernel, 0)
    _, inner = degrade(case.trial.blurred, case.blur.kernel)
    assert np.std(inner - again) == pytest.approx(case.trial.noise, rel=0.1)
    assert not np.array_equal(case.trial.blurred, other.trial.blurred)


@pytest.mark.parametrize("claimed", [2 / 255, 20 / 255])
def test_a_tuned_baseline_reaches_its_best_from_a_poor_start(claimed):
    trial = replace(simulate(sharp("coins", 60), LOPSIDED, 5 / 255), noise=claimed)
    tried = [dg.deblur(trial.blurred, LOPSIDED, "tv", noise=noise).image for noise in np.geomspace(1, 20, 12) / 255]
    best = tuned("tv")(Case(trial, dg.Blur(LOPSIDED), 0), silent)
    assert psnr(best, trial.truth) > max(psnr(each, trial.truth) for each in tried) - 0.15


def test_the_command_lists_runs_and_saves(capsys, tmp_path, monkeypatch):
    assert main(["papers"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == list(PAPERS)
    paper = PAPERS["lou-photos"]
    monkeypatch.setitem(PAPERS, "lou-photos", replace(paper, rows=paper.rows[:1]))
    flags = ["papers", "lou-photos", "--picture", "coins", "--seeds", "2", "--csv", str(tmp_path / "lou.csv")]
    assert main(flags) == 0
    _, blurred, restored = csv.reader((tmp_path / "lou.csv").read_text("utf-8-sig").splitlines())
    trials = [paper.case("coins", seed).trial for seed in (0, 1)]
    errors = [255 * 10 ** (-psnr(each.blurred, each.truth) / 20) for each in trials]
    assert float(restored[1]) < float(blurred[1]) == pytest.approx(np.mean(errors), abs=0.01)
    assert " ".join(restored) in " ".join(capsys.readouterr().out.split())
    assert main(flags) != 0
    assert "--overwrite" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("lou", "not a known experiment"), ("lou-text --picture coins", "rasterised"), ("lou-text --seeds 0", "seeds")],
)
def test_a_mistake_is_named(capsys, flags, cause):
    assert main(["papers", *flags.split()]) != 0
    assert cause in capsys.readouterr().err
