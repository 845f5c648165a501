import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import deblur_gui as dg
from deblur_gui.cli import main
from deblur_gui.restore.table import METHODS
from tests.scenes import degrade, one_blurred_thing, psnr, sharp, turning

MOTION = dg.Blur.parse("motion:11,30")
BLURRED, TRUTH = degrade(sharp("motorcycle", 200, colour=True), MOTION.kernel)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dg.write_image("фото é.png", dg.Picture(BLURRED))
    return tmp_path


def deblur(*arguments):
    try:
        return main(arguments)
    except SystemExit as stop:
        return stop.code


def gain(path):
    return psnr(dg.read_image(path).pixels, TRUTH) - psnr(BLURRED, TRUTH)


def test_a_given_kernel_a_saved_kernel_and_a_recipe_give_one_result():
    assert not deblur(
        "run", "фото é.png", "--kernel", "motion:11,30", "--save-kernel", "k.csv", "--save-recipe", "r.json"
    )
    assert gain("фото é_deblurred.png") > 6
    assert not deblur("run", "фото é.png", "--kernel", "k.csv", "-o", "by-file.png")
    assert not deblur("run", "фото é.png", "--recipe", "r.json", "-o", "by-recipe.png")
    assert gain("by-recipe.png") == gain("фото é_deblurred.png") == pytest.approx(gain("by-file.png"), abs=0.01)


@pytest.mark.parametrize(
    ("flags", "meant"),
    [
        ("", "auto"),
        ("--linear", True),
        ("--no-linear", False),
        ("--linear --linear=auto", "auto"),
        ("--linear auto", "auto"),
    ],
)
def test_linear_is_on_off_or_measured_and_a_photo_may_follow_the_flag(flags, meant):
    quick = "--kernel", "motion:3,0", "--method", "wiener", "--save-recipe", "r.json"
    assert not deblur("run", *flags.split(), "фото é.png", *quick)
    assert json.loads(Path("r.json").read_text())["linear"] == meant


def test_areas_are_given_or_found_and_a_recipe_runs_them_again(capsys):
    photo, truth, thing = one_blurred_thing(MOTION.kernel, size=(240, 300))
    dg.write_image("car.png", dg.Picture(photo))
    dg.write_image("a=b.png", dg.Picture(thing.astype(np.float32)))
    assert not deblur("run", "car.png", "--area", "a=b.png", "--finder", "spectrum", "--save-recipe", "r.json")
    assert "Area 1: Found straight motion" in capsys.readouterr().out
    before, found = (dg.read_image(name).pixels for name in ("car.png", "car_deblurred.png"))
    assert np.array_equal(found[~thing], before[~thing])
    assert psnr(found, truth) > psnr(before, truth) + 2.5
    assert deblur("run", "car.png", "фото é.png", "--recipe", "r.json", "-o", "again") == 1
    assert "was painted on a photo of 300 × 240 px" in capsys.readouterr().err
    assert np.array_equal(dg.read_image("again/car.png").pixels, found)
    assert not deblur("run", "car.png", "--area", "30,40,210,260=motion:11,30", "-o", "box.png")
    assert psnr(dg.read_image("box.png").pixels, truth) > psnr(before, truth) + 2.5
    for place, cause in (("1,2,3", "TOP,LEFT,BOTTOM,RIGHT"), ("0,0,50,900", "reaches beyond"), ("no.png", "no.png")):
        assert deblur("run", "car.png", "--area", place, "-o", "bad.png")
        assert cause in capsys.readouterr().err


def test_a_field_is_loaded_and_saved_and_a_kernel_file_says_what_it_lost(capsys):
    photo, truth, kernels = turning()
    dg.write_image("turn.tif", photo)
    dg.write_field("f.npz", dg.Field.of(kernels, photo.shape))
    run = "run", "turn.tif", "--kernel", "f.npz", "--quality", "fast", "--overwrite"
    assert not deblur(*run, "--save-kernel", "again.npz")
    assert psnr(dg.read_image("turn_deblurred.tif").pixels, truth) > psnr(photo, truth) + 4
    assert np.array_equal(dg.read_field("again.npz").kernels, dg.read_field("f.npz").kernels)
    assert not deblur(*run, "--save-kernel", "middle.csv")
    assert "holds only the kernel of the photo's middle" in capsys.readouterr().out
    assert deblur(*run, "--method", "wiener")
    assert "cannot undo a blur that differs over the frame" in capsys.readouterr().err


def test_a_found_field_fits_a_photo_with_borders_and_a_method_that_takes_none_gets_one_kernel(
    finders_of_a_field, capsys
):
    photo, truth, _ = turning()
    dg.write_image("framed.tif", np.pad(photo, ((30, 10), (0, 0))))
    assert not deblur("run", "framed.tif", "--quality", "fast", "--save-kernel", "f.npz")
    assert dg.read_field("f.npz").extent == (30, 0, 96, 128)
    assert psnr(dg.read_image("framed_deblurred.tif").pixels[30:-10], truth) > psnr(photo, truth) + 4
    assert not deblur("run", "framed.tif", "--method", "wiener", "-o", "wiener.tif")
    assert deblur("run", "framed.tif", "--method", "wiener", "--finder", "field", "-o", "refused.tif")
    assert "or another finder" in capsys.readouterr().err


def test_the_blur_is_found_by_default_and_printed(capsys):
    assert not deblur("run", "фото é.png", "-o", "out.tif")
    assert "Found" in capsys.readouterr().out
    assert gain("out.tif") > 2


def test_union_saves_its_own_restoration():
    page = dg.read_image("фото é.png").pixels[:60, :60]
    dg.write_image("small.tif", page)
    assert not deblur(
        "run", "small.tif", "--finder", "union", "-o", "out.tif", "--set", "candidates=gaussian:1;gaussian:1.5"
    )
    expected = dg.find_blur(page, "union", settings={"candidates": "gaussian:1;gaussian:1.5"}).image
    assert np.array_equal(dg.read_image("out.tif").pixels, expected)


def test_one_bad_file_does_not_stop_a_folder(folder, capsys):
    (folder / "broken.jpg").write_text("not a picture")
    (folder / "notes.txt").write_text("not listed")
    assert deblur("run", ".", "sample:clock", "--kernel", "motion:11,30", "-o", "out") == 1
    printed = capsys.readouterr()
    assert "2 of 3 saved" in printed.out
    assert "broken.jpg" in printed.err
    assert sorted(path.name for path in (folder / "out").iterdir()) == ["clock.png", "фото é.png"]


def test_photos_of_one_name_get_a_result_each(folder):
    (folder / "other").mkdir()
    dg.write_image("other/фото é.png", dg.Picture(BLURRED[:50]))
    assert not deblur("run", "фото é.png", "other", "--kernel", "defocus:2", "-o", "out")
    assert sorted(len(dg.read_image(path).pixels) for path in (folder / "out").iterdir()) == [50, len(BLURRED)]


def test_nothing_is_overwritten_unless_asked(folder):
    (folder / "out.png").write_text("precious")
    arguments = "run", "фото é.png", "--kernel", "motion:11,30", "-o", "out.png"
    assert deblur(*arguments) == 1
    assert (folder / "out.png").read_text() == "precious"
    assert not deblur(*arguments, "--overwrite")
    assert gain("out.png") > 6


def test_a_learned_dictionary_is_used():
    assert not deblur("learn", "sample:motorcycle", "-o", "atoms.npz", "--atoms", "8000", "--size", "20")
    assert dg.load_dictionary("atoms.npz").atoms.shape == (8000, 20, 20)
    assert not deblur("run", "фото é.png", "--kernel", "motion:11,30", "--dictionary", "atoms.npz")
    assert gain("фото é_deblurred.png") > 1.5


def test_compare_prints_and_saves_a_row_for_each_method(folder, capsys):
    dg.write_image("=sharp.png", dg.Picture(sharp("coins", 90)))
    assert not deblur("compare", "=sharp.png", "--kernel", "gaussian:1.2", "--noise", "2", "--csv", "t.csv")
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[1:]] == list(METHODS)
    rows = list(csv.DictReader((folder / "t.csv").read_text("utf-8-sig").splitlines()))
    assert [row["Method"] for row in rows] == list(METHODS)
    assert all(float(row["ISNR (dB)"]) > 1 for row in rows)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("run missing.png", "missing.png"),
        ("run empty.png", "empty"),
        ("run sample:nobody", "choose from clock"),
        ("run sample:clock --kernel zeros.txt", "all zero"),
        ("run sample:clock --kernel gaussian:39.9,1,0,5", "should be written"),
        ("run sample:clock --kernel motion:many", "length must be a number"),
        ("run sample:page --kernel motion:300,90", "larger than the photo"),
        ("run sample:clock --kernel defocus:3 -o nowhere/out.png", "folder does not exist"),
        ("run sample:clock --kernel defocus:3 -o out.xyz", "xyz"),
        ("run sample:clock --kernel defocus:3 --noise nan", "noise"),
        ("run sample:clock --set depth=3", "not a known setting"),
        ("run sample:clock --method magic", "invalid choice"),
        ("run sample:clock sample:coins -o one.png", "give -o a folder"),
        ("run sample:clock --dictionary zeros.txt", "not a dictionary"),
        ("learn -o atoms.npz", "nothing to learn"),
        ("", "required"),
    ],
)
def test_a_mistake_is_one_line_and_leaves_no_file(folder, capsys, arguments, cause):
    (folder / "empty.png").touch()
    (folder / "zeros.txt").write_text("0 0\n0 0\n")
    before = set(folder.iterdir())
    assert deblur(*arguments.split())
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert set(folder.iterdir()) == before


def test_the_command_line_loads_no_qt():
    program = "import sys, deblur_gui.cli; sys.exit('PySide6' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a display")
def test_with_no_display_the_window_points_to_the_command_line():
    bare = {name: value for name, value in os.environ.items() if "DISPLAY" not in name and name != "QT_QPA_PLATFORM"}
    program = "import sys; from deblur_gui.app.launch import main; sys.exit(main())"
    ended = subprocess.run([sys.executable, "-c", program], env=bare, capture_output=True, text=True)
    assert ended.returncode == 1
    assert "deblur run" in ended.stderr
