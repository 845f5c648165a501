import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import deblur_gui as dg
from deblur_gui.cli import main
from tests.scenes import sharp

QUICK = "--kernel", "gaussian:1.2", "--method", "wiener"


@pytest.fixture(autouse=True)
def day(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("day/later").mkdir(parents=True)
    for name in ("day/a.jpg", "day/later/a.png"):
        dg.write_image(name, dg.Picture(sharp(size=40)))
    Path("day/notes.txt").write_text("no photo")


def files(folder):
    return sorted(each.relative_to(folder).as_posix() for each in Path(folder).rglob("*") if each.is_file())


def test_all_that_is_passed_over_is_named(capsys):
    assert not main(["run", "day", *QUICK, "-o", "out"])
    said = capsys.readouterr().out
    assert "notes.txt: Passed over" in said and "later: Passed over" in said and files("out") == ["a.jpg"]


def test_a_recursive_run_repeats_the_subfolders_and_resumes(capsys):
    run = ["run", "day", *QUICK, "-o", "day/out", "--recursive", "--format", "TIF"]
    assert not main(run)
    Path("day/out/a.tif").unlink()
    Path("day/out/later/a.tif").write_text("finished")
    assert main(run) == 1
    Path("day/out/a.tif").unlink()
    assert not main([*run, "--resume"])
    assert "1 of 2 saved, 1 finished before, 0 failed" in capsys.readouterr().out
    assert files("day/out") == ["a.tif", "later/a.tif"] and Path("day/out/later/a.tif").read_text() == "finished"


def test_a_result_in_another_format_is_never_an_input():
    for _ in range(2):
        assert not main(["run", "day", *QUICK, "--format", "png", "--resume"])
    assert files("day") == ["a.jpg", "a_deblurred.png", "later/a.png", "notes.txt"]


def test_a_photo_that_is_left_alone_is_copied_if_its_format_stays():
    for name in ("same.jpeg", "other.png"):
        assert not main(["run", "day/a.jpg", "--kernel", "none", "-o", name])
    assert Path("same.jpeg").read_bytes() == Path("day/a.jpg").read_bytes()
    assert Path("other.png").read_bytes().startswith(b"\x89PNG")


def test_the_look_is_in_the_command_and_its_recipe():
    brush = np.full((40, 40), 0.5)
    brush[30:] = 0
    dg.write_image("brush.png", dg.Picture(brush))
    run = ["run", "day/later/a.png", *QUICK, "-o"]
    look = "--amount 0.5 --amount-brush brush.png --area 0,0,10,40=same --area-amount 1 --save-recipe r.json"
    assert not main([*run, "whole.png"]) and not main([*run, "look.png", *look.split()])
    assert not main(["run", "day/later/a.png", "--recipe", "r.json", "-o", "again.png"])
    photo, whole, shown, again = (
        dg.read_image(name).pixels for name in ("day/later/a.png", "whole.png", "look.png", "again.png")
    )
    assert np.array_equal(shown, again)
    assert np.array_equal(shown[:10], whole[:10]) and np.array_equal(shown[30:], photo[30:])
    assert np.median(abs(shown - (photo + whole) / 2)[10:30]) < 1 / 255


@pytest.mark.parametrize(
    "flags", ["-o k.png", "-o o.png --save-kernel o.png", "--save-kernel day/later/a.png", "--save-recipe k.png"]
)
def test_no_output_replaces_an_input_or_another_output(capsys, flags):
    dg.write_kernel("k.png", np.ones((3, 3)))
    before = {name: Path(name).read_bytes() for name in files(".")}
    assert main(["run", "day/later/a.png", "--kernel", "k.png", "--overwrite", *flags.split()]) == 1
    assert "cannot be both" in capsys.readouterr().err
    assert {name: Path(name).read_bytes() for name in files(".")} == before


INTERRUPTED = """
import sys
class Interrupt:
    def find_spec(name, *_):
        if name == "numpy":
            raise KeyboardInterrupt
sys.meta_path.insert(0, Interrupt)
sys.path.insert(0, sys.argv[1])
from deblur_gui.cli import main
sys.exit(main(["run", "day"]))
"""


def test_ctrl_c_while_the_libraries_load_prints_one_line():
    ended = subprocess.run([sys.executable, "-c", INTERRUPTED, Path(dg.__file__).parents[1]], capture_output=True)
    assert (ended.returncode, ended.stderr.splitlines()) == (130, [b"deblur: Cancelled."])


def test_an_encoders_error_fails_only_its_own_photo(monkeypatch):
    monkeypatch.setattr("deblur_gui.io.formats.jpeg.write", lambda *_: 1 / 0)
    assert main(["run", "day", *QUICK, "-o", "out", "--recursive"]) == 1
    assert files("out") == ["later/a.png"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--format gif", "not a known format"), ("--format png -o a.jpg", "--format"), ("--amount 70", "from 0 to 1")],
)
def test_a_mistake_is_named(capsys, flags, cause):
    assert main(["run", "day/a.jpg", *QUICK, *flags.split()]) == 1
    assert cause in capsys.readouterr().err
