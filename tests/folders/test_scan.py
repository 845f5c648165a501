import csv
import io
import struct
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageOps

from deblur_gui.cli import main
from deblur_gui.folders.previews import glance, thumbnail
from deblur_gui.folders.scan import scan_photo
from deblur_gui.utils.arrays import to_bytes
from tests.scenes import sharp
from tests.shots import shoot


def test_the_command_sorts_a_folder_names_the_sharpest_of_a_scene_and_goes_past_a_bad_file(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    shoot("=a.jpg", blur="defocus:4", second=1)
    shoot("b.jpg", second=3)
    shoot("c.jpg", "coins", second=4)
    shoot("d.jpg", "coins", "gaussian:2", second=50)
    Image.new("L", (80, 80), 90).save("e.png")
    Path("f.jpg").write_bytes(Path("b.jpg").read_bytes()[:3000])
    assert main(["scan", ".", "--csv", "scan.csv"]) == 1
    said = capsys.readouterr()
    assert "f.jpg" in said.err and "cut off" in said.err
    assert [line for line in said.out.splitlines() if "scene" in line] == [
        "One scene: b.jpg is the sharpest, beside =a.jpg."
    ]
    rows = list(csv.DictReader(Path("scan.csv").read_text("utf-8-sig").splitlines()))
    assert [row["verdict"] for row in rows] == ["blurred", "sharp", "sharp", "blurred", "unsure"]
    assert (rows[0]["file"], rows[4]["blur_px"]) == ("./=a.jpg", "")
    assert float(rows[0]["blur_px"]) == pytest.approx(2 * 4 / 2**0.5, rel=0.25)  # twice a disc's spread
    assert main(["scan", ".", "--csv", "scan.csv"]) == main(["scan", ".", "--csv", "b.jpg", "--overwrite"]) == 1
    assert Image.open("b.jpg").size == (150, 150)


def test_trails_of_light_in_the_dark_are_not_called_sharp(tmp_path):
    night = np.random.default_rng(0).normal(0.03, 0.005, (160, 160))
    for top, left in np.random.default_rng(1).integers(5, 130, (25, 2)):
        night[top + np.arange(24), left + (6 * np.sin(np.arange(24) / 8)).astype(int)] = 0.9
    Image.fromarray(to_bytes(night)).save(tmp_path / "night.png")
    assert scan_photo(tmp_path / "night.png").verdict != "sharp"


@pytest.mark.parametrize("orientation", range(1, 9))
def test_quick_looks_are_upright(tmp_path, orientation):
    shoot(path := tmp_path / "a.jpg", side=(64, 96), orientation=orientation)
    upright = ImageOps.exif_transpose(Image.open(path))
    assert np.array_equal(thumbnail(path), upright)
    seen, step, _ = glance(path, 1000)
    assert step == 2 and np.abs(255 * seen.image - upright.convert("L").reduce(2)).mean() < 3


def test_a_thumbnail_comes_from_the_embedded_one_without_its_bars(tmp_path):
    embedded, padded = io.BytesIO(), Image.new("RGB", (160, 120))
    padded.paste("red", (0, 16, 160, 104))
    padded.save(embedded, "JPEG")
    entries = struct.pack("<HHHIIHHIII", 2, 513, 4, 1, 44, 514, 4, 1, embedded.tell(), 0)
    block = b"Exif\0\0II*\0" + struct.pack("<IHI", 8, 0, 14) + entries + embedded.getvalue()
    Image.fromarray(to_bytes(sharp(size=(100, 200)))).save(tmp_path / "a.jpg", exif=block)
    small = np.asarray(thumbnail(tmp_path / "a.jpg"))
    assert small.shape == (80, 160, 3) and small[..., 0].min() > 200
