"""The manual's code runs as it is printed, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import deblur_gui as dg
from deblur_gui.cli import main
from deblur_gui.lab.lessons.lesson import parse_lesson
from deblur_gui.restore.table import METHODS
from tests.scenes import psnr, sharp
from tests.shots import shoot
from tests.volumes import bell, recorded, specimen

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}


def blocks(name):
    """Those that are marked as text, or that set up the environment, are not programs."""
    found = re.findall(r"^```(\w*)\n(.*?)^```", PAGES[name].read_text("utf-8"), re.M | re.S)
    return [(kind, code) for kind, code in found if kind != "text" and "bootstrap.py" not in code]


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Small stand-ins for those that the manual names."""
    monkeypatch.chdir(tmp_path)
    Path("holiday").mkdir()
    for name in ("photo.jpg", "a.jpg", "b.jpg", "c.jpg", "holiday/a.jpg"):
        shoot(name, side=100)
    beads = 0 * (cells := specimen("membranes", (16, 24, 24)))
    beads[8, 12, 12] = 100
    for name, light in (("cells.tif", cells), ("beads.tif", beads)):
        dg.write_stack(name, dg.Stack(recorded(300 * light + 5, bell(1.2, 1)), "ZYX", (0.4, 0.2, 0.2)))


@pytest.mark.parametrize("name", [name for name in PAGES if blocks(name)])
def test_every_block_runs(files, name, monkeypatch):
    names = {"dg": dg, "__name__": __name__.partition(".")[0]}
    for kind, code in blocks(name):
        if kind == "python":
            exec(code, names)
        elif kind == "toml":
            assert parse_lesson(code, Path("mine.toml")).steps
        else:
            for program, *words in (shlex.split(line, comments=True) for line in code.splitlines()):
                assert (program, main(words)) == ("deblur", 0)
    if "METHOD" in names:
        monkeypatch.setitem(METHODS, "unsharp", names["METHOD"])
        trial = dg.simulate(sharp("coins", 60), kernel := dg.Blur.parse("gaussian:1").kernel)
        assert psnr(dg.deblur(trial.blurred, kernel, "unsharp").image, trial.truth) > psnr(trial.blurred, trial.truth)


@pytest.mark.parametrize("name", PAGES)
def test_every_link_leads_somewhere(name):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", PAGES[name].read_text("utf-8")):
        target = PAGES[name].parent / (file or name)
        assert target.exists(), file
        headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], (file, anchor)


def test_every_public_name_is_documented():
    manual = "".join(page.read_text("utf-8") for page in PAGES.values())
    assert [name for name in dg.__all__ if not re.search(rf"`(dg\.)?{name}\b", manual)] == []
