import csv
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio

import deblur_gui as dg
from deblur_gui.cli import main
from tests.scenes import sharp

MINE = """
def _helper(a, b, c): ...
def darker(image, kernel, noise, by=0.0):
    return image - by
def wiener(image, kernel, noise):
    return 1 / 0
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sharp").mkdir()
    for name in ("coins", "motorcycle"):
        dg.write_image(f"sharp/={name}.png", sharp(name, 32))
    Path("mine.py").write_text(MINE)


def read(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines()))


def test_the_means_and_their_spread_are_those_of_every_image_and_seed():
    images, kernel = [sharp(name, 32) for name in ("coins", "motorcycle")], dg.Blur.parse("gaussian:1").kernel
    found = dg.compare(images, [kernel], {"same": lambda image, kernel, noise: image}, noise=0.02, seeds=2)
    trials = [dg.simulate(image, kernel, 0.02, seed=seed) for image in images for seed in (0, 1)]
    scores = [peak_signal_noise_ratio(each.truth, each.blurred.clip(0, 1)) for each in trials]
    assert found.mean("same") == pytest.approx((np.mean(scores), np.std(scores, ddof=1)), abs=1e-4)


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda image, kernel, noise: {}["x"], "of test_plugins.py: KeyError"),
        (lambda image, kernel, noise: sys.exit(3), "SystemExit"),
        (lambda image, kernel, noise: image.fill(0) or kernel.fill(0), "returned nothing"),
        (lambda image, kernel, noise: image[1:], "returned the shape"),
        (lambda image, kernel, noise: image * np.nan, "not finite"),
    ],
)
def test_a_failure_is_shown_and_harms_nothing_else(function, cause):
    failed, after = dg.compare(sharp("coins", 32), "gaussian:1", [function, "wiener"]).outcomes
    assert cause in failed.failure
    assert after.scores == dg.compare(sharp("coins", 32), "gaussian:1", "wiener").outcomes[0].scores


def test_a_function_that_never_returns_can_be_cancelled():
    started, released = threading.Event(), threading.Event()

    def progress(*_):
        if started.is_set():
            raise dg.Cancelled

    with pytest.raises(dg.Cancelled):
        dg.compare(sharp("coins", 32), "none", lambda *_: started.set() or released.wait(), progress=progress)
    released.set()


def test_the_command_scores_a_file_of_methods_on_a_folder(folder, capsys):
    Path("sharp/broken.png").write_text("not an image")
    flags = (
        "--kernel gaussian:1 --kernel none --seeds 2 --plugin mine.py --set darker.by=0.1 --csv m.csv --runs-csv r.csv"
    )
    assert not main(f"compare sharp {flags} --method darker --method my-wiener --method wiener".split())
    assert "line 6 of mine.py: ZeroDivisionError" in capsys.readouterr().out
    means, runs = {(row["Method"], row["Blur"]): row for row in read("m.csv")}, read("r.csv")
    assert float(means["darker", "none"]["PSNR (dB)"]) == pytest.approx(20, abs=0.5)
    assert (means["wiener", "All"]["Runs"], means["wiener", "All"]["Failed"], len(runs)) == ("8", "4", 36)
    assert runs[0]["Image"] == "'=coins.png"


def test_an_installed_method_is_found_and_a_broken_one_is_named(folder, monkeypatch, capsys):
    Path("theirs-1.dist-info").mkdir()
    Path("theirs-1.dist-info/METADATA").write_text("Name: theirs\nVersion: 1\n")
    Path("theirs-1.dist-info/entry_points.txt").write_text(
        "[deblur_gui.methods]\ndim = mine:darker\nlost = mine:gone\n"
    )
    monkeypatch.syspath_prepend(Path.cwd())
    assert not main(["compare", "sharp/=coins.png", "--kernel", "none", "--method", "dim"])
    printed = capsys.readouterr()
    assert printed.out.splitlines()[1].startswith("dim")
    assert "“lost”" in printed.err
    Path("recipe.json").write_text('{"format": "deblur-gui recipe", "version": 1, "method": "dim"}')
    assert main(["run", "sharp/=coins.png", "--recipe", "recipe.json"])
    assert "“dim” is not a known method" in capsys.readouterr().err
