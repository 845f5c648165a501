import runpy
import sys
from pathlib import Path

import pytest
from PIL import Image

import deblur_gui as dg
from tests.scenes import sharp


@pytest.fixture
def run(tmp_path, monkeypatch):
    def script(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        return runpy.run_path(Path(__file__).parents[1] / "examples" / name, run_name="__main__")

    monkeypatch.chdir(tmp_path)
    return script


def test_the_direct_method_by_hand_gives_the_products_result(run):
    made = run("direct_by_hand.py")
    trial = made["trial"]
    ours = dg.deblur(trial.blurred, made["kernel"], "direct", noise=trial.noise, dictionary=made["dictionary"]).image
    assert made["restored"] == pytest.approx(ours, abs=1e-5)
    assert dg.score(ours, trial.truth, trial.blurred).isnr > 2


def test_a_scikit_learn_dictionary_deblurs(run):
    made = run("scikit_learn_dictionary.py")
    assert dg.score(made["result"].image, made["trial"].truth, made["trial"].blurred).isnr > 2
    assert len(dg.load_dictionary("brick.npz")) == 60


def test_a_plugin_is_scored_on_a_folder(run):
    Path("sharp").mkdir()
    dg.write_image("sharp/grey.png", sharp("coins", 48))
    dg.write_image("sharp/colour.png", sharp("motorcycle", 48, colour=True))
    found = run("plugin.py", "sharp")["found"]
    assert found.mean("landweber", "isnr")[0] > found.mean("landweber, steps=2", "isnr")[0] > 0
    assert Image.open("scores.png").size == (1920, 1080)
