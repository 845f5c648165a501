"""What we ship is what the stages of training made."""

import json
import shutil

import pytest

from training import manifest


@pytest.fixture
def resources(tmp_path):
    return shutil.copytree(manifest.SHIPPED, tmp_path / "resources")


def test_every_trained_file_is_as_its_stage_made_it_from_inputs_that_have_not_changed():
    assert list(manifest.faults(manifest.SHIPPED)) == []


def test_every_stage_was_run_in_full_from_committed_code():
    for record in manifest.read(manifest.SHIPPED).values():
        assert "--smoke" not in record["command"]
        assert "edits" not in record["commit"]


def test_a_changed_file_is_noticed_and_so_is_all_that_was_made_from_it(resources):
    shutil.copyfile(resources / "networks/calibration.npz", resources / "networks/noise.npz")
    assert list(manifest.faults(resources)) == [
        "networks/noise.npz is not the file that the stage noise made.",
        "networks/noise.npz has changed since the stage calibration read it.",
        "networks/noise.npz has changed since the stage finish read it.",
        "networks/noise.npz has changed since the stage predictor read it.",
    ]


def test_a_file_that_no_stage_makes_is_noticed(resources):
    (resources / "networks/stray.npz").touch()
    assert list(manifest.faults(resources)) == ["No stage makes networks/stray.npz."]


def test_a_run_that_was_shorter_than_its_stage_says_is_noticed(resources):
    content = json.loads((resources / "manifest.json").read_text())
    content["stages"]["finish"]["sizes"]["steps"] //= 2
    (resources / "manifest.json").write_text(json.dumps(content))
    assert list(manifest.faults(resources)) == ["The stage finish was run with other sizes, or another seed."]
