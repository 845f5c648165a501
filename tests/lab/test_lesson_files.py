from pathlib import Path

import pytest

from deblur_gui import FileError
from deblur_gui.lab.lessons.lesson import BUNDLED, Step, load_lesson
from deblur_gui.lab.lessons.prose import as_html, filled

SAMPLE = Path(__file__).parents[1] / "formats" / "lesson-1.toml"


def test_figures_are_filled_in_and_claims_are_checked():
    step = Step(text="{a.psnr} dB, {a.ssim:3}, {n} atoms, {late}", claims=["a.psnr > 30", "a.psnr > b.psnr + 2"])
    facts = {"a.psnr": 31.26, "a.ssim": 0.91234, "b.psnr": 30.0, "n": 20000}
    assert filled(step.text, facts) == "31.3 dB, 0.912, 20,000 atoms, …"
    assert step.faults(facts) == ["late", "a.psnr > b.psnr + 2"]


def test_only_what_the_author_wrote_is_markup():
    page = as_html("One *two* $x_{ij}$ for $5 or $6.\n\n<img src=x> {name}", {"name": "*a*<b>$y$.png"}, "[{}]".format)
    assert page == "<p>One <em>two</em> [x_{ij}] for $5 or $6.</p>\n<p>&lt;img src=x&gt; *a*&lt;b&gt;$y$.png</p>\n"


@pytest.mark.parametrize("name", BUNDLED)
def test_each_bundled_lesson_shows_objectives_and_ends_with_an_exercise(name):
    steps = load_lesson(name).steps
    assert steps[-1].exercise.hint
    assert sum(bool(each.objective) for each in steps) >= 3


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_opens_however_an_editor_saved_it(tmp_path, encoding):
    (tmp_path / "mine.toml").write_text(SAMPLE.read_text("utf-8"), encoding, newline="\r\n")
    (step,) = load_lesson(str(tmp_path / "mine.toml")).steps
    assert (step.scene.blur, [action.method for action in step.actions]) == ("motion:11,20", ["wiener", "structured"])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("invite =", "invitation =", "step 1: “invitation” is not a known entry"),
        ('"wiener" }', '"weiner" }', "“weiner” is not a known method"),
        ("noise = 2", 'noise = "2"', "not the right kind of value for “noise”"),
        ("noise = 2", 'camera = "turning"\namount = 90', "amount"),
        ("version = 1", "version = 3", "another version"),
        ("[scene]", "[scene", "line"),
    ],
)
def test_a_teachers_mistake_is_named(tmp_path, old, new, cause):
    (tmp_path / "mine.toml").write_text(SAMPLE.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(FileError, match=cause):
        load_lesson(str(tmp_path / "mine.toml"))
