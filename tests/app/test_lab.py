import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QInputDialog
from skimage.metrics import peak_signal_noise_ratio

import deblur_gui as dg
from deblur_gui.app.dictionary.learn import font_pages
from deblur_gui.app.lab.pages import profile_along
from deblur_gui.lab.lessons.lesson import BUNDLED
from deblur_gui.lab.papers.table import PAPERS
from deblur_gui.utils.arrays import Region
from tests.scenes import sharp


@pytest.fixture
def lab(user):
    user.open_blurred(sharp("coins", 90), "none", "=coins.png", noise=0)
    user.set_motion(7, 20)
    user.click(user.window.tool_bar.buttons["lab"])
    user.click(user.window.lab.experiment_panel.blur)
    return user


def test_a_simulated_blur_is_scored(lab):
    lab.deblur()
    expected = peak_signal_noise_ratio(lab.document.truth.pixels, lab.document.run.pixels.clip(0, 1))
    assert float(lab.control("Scores of the results").item(0, 2).text()) == pytest.approx(expected, abs=0.01)
    assert lab.document.run.curve[-1] == pytest.approx(expected, abs=0.01)
    shape = lab.document.photo.pixels.shape
    lab.choose(lab.window.lab.experiment_panel.unit, "BSNR")
    lab.click(lab.window.lab.experiment_panel.blur)
    assert "BSNR 40.0 dB" in lab.document.truth.summary
    assert lab.document.photo.pixels.shape == shape  # it blurred the original again, not the blurred one


def test_methods_are_compared_sorted_and_exported(lab):
    lab.click(lab.window.lab.experiment_panel.methods["uncertain"])
    lab.click(lab.window.lab.experiment_panel.compare_button)
    assert len([view for view in lab.window.stage.views if view.isVisible()]) == 7
    table = lab.control("Comparison of methods")
    table.sortByColumn(1, Qt.AscendingOrder)
    errors = [float(table.item(place, 1).text()) for place in range(5)]
    assert errors == sorted(errors)
    lab.path = lab.folder / "table.csv"
    lab.click(lab.control("Export CSV"))
    rows = list(csv.DictReader(lab.path.read_text("utf-8-sig").splitlines()))
    assert sorted(float(row["RMSE (grey levels)"]) for row in rows) == errors
    assert rows[0]["Image"].startswith("'=coins")
    lab.path = lab.folder / "figure.png"
    lab.click(lab.control("Export Figure"))
    assert Image.open(lab.path).size == (1920, 1080)
    lab.type(lab.control("Length"), 9)
    assert lab.window.stage.views[1].sides[0].caption.startswith("Preview")


def test_a_method_of_ones_own_is_set_compared_swept_and_run_on_a_folder(lab):
    (lab.folder / "mine.py").write_text(
        "def darker(image, kernel, noise, by=0.01):\n    return image - by\ndef broken(a, b, c):\n    raise SystemExit"
    )
    panel, page = lab.window.lab.experiment_panel, lab.window.lab.folder_page
    lab.path = lab.folder / "mine.py"
    for box in list(panel.methods.values())[:6]:
        lab.click(box)
    lab.click(panel.contenders.add)
    lab.click(panel.contenders.fold.heading)
    lab.type(lab.control("By"), 0)
    lab.click(panel.compare_button)
    darker, broken = lab.document.comparison.entries
    assert (darker.scores.isnr, broken.failure) == (0, "“broken” failed at line 4 of mine.py: SystemExit.")
    lab.choose(panel.swept, "darker: By")
    lab.click(panel.sweep_button)
    errors = [entry.scores.rmse for entry in lab.document.sweep.entries]
    assert errors[-1] > 20 > errors[0]
    lab.menu("folder")
    lab.path = lab.folder
    lab.click(page.choose)
    lab.type(page.blurs, "gaussian:1")
    lab.type(page.seeds, 2)
    lab.click(page.run)
    assert [page.table.item(0, place).text() for place in (1, 4, 7)] == ["darker", "0.00 ± 0.00", "2"]
    lab.path = lab.folder / "means.svg"
    lab.click(lab.control("Export Figure"))
    assert "broken (some runs failed)" in lab.path.read_text()


def test_a_comparison_respects_areas(lab):
    area = dg.Area.of((0, 0, 40, 40), lab.document.state.blur, trim=False)
    state = lab.document.state.with_recipe(blur=dg.Blur.none(), areas=(area,))
    lab.document.edit("Area", state.with_options(method="wiener").holding(0))
    lab.deblur()
    lab.window.studio.experimenter.compare(["wiener"])
    lab.wait()
    assert lab.document.comparison.entries[0].scores == lab.document.run.scores


def test_a_matrix_is_read_the_other_way_and_saved_in_a_layout(user, monkeypatch):
    matrix = np.random.default_rng(0).normal(size=(16, 36)).astype(np.float32)
    np.save(user.folder / "both.npy", matrix)
    user.menu("load-dictionary", "both.npy")
    assert "36 atoms of 4 × 4" in user.window.banner.text.text()
    user.click(user.window.banner.offer)
    monkeypatch.setattr(QInputDialog, "getItem", lambda _parent, _title, _label, items, *_: (items[1], True))
    user.menu("save-dictionary", "out.npy")
    assert np.array_equal(np.load(user.path), matrix.T)


def test_a_sweep_peaks_at_a_middling_strength_and_is_exported(lab):
    lab.click(lab.window.lab.experiment_panel.sweep_button)
    assert np.argmax([entry.scores.psnr for entry in lab.document.sweep.entries]) in (2, 3, 4)
    lab.path = lab.folder / "sweep.png"
    lab.click(lab.control("Export Figure"))
    pixels = np.asarray(Image.open(lab.path)).astype(int)
    assert np.count_nonzero(pixels[..., 2] - pixels[..., 0] > 100) > 2000  # the blue curve


def test_the_camera_and_the_part_to_score_are_chosen(lab):
    panel = lab.window.lab.experiment_panel
    lab.choose(panel.camera, "A turning camera")
    lab.type(lab.control("Turn"), 4)
    lab.click(panel.blur)
    assert lab.document.truth.summary.endswith("a turning camera, 4°")
    lab.deblur()
    single = lab.document.run.scores.psnr
    lab.click(panel.true_field)
    lab.deblur()
    assert lab.document.run.scores.psnr > single + 1
    lab.menu("undo")
    lab.camera.fit(Region(20, 20, 40, 40))
    lab.choose(panel.region, "What is in view")
    lab.click(panel.sweep_button)
    assert lab.document.sweep.region == lab.camera.visible.overlap(lab.document.photo.whole) != lab.document.photo.whole


def test_a_click_runs_a_papers_experiment_beside_the_published_figures(user, monkeypatch):
    paper = PAPERS["lou-photos"]
    monkeypatch.setitem(PAPERS, "lou-photos", replace(paper, rows=paper.rows[:1]))
    user.menu("papers")
    page = user.window.lab.papers_page
    item = page.list.findItems(paper.title, Qt.MatchExactly)[0]
    user.click(page.list.viewport(), page.list.visualItemRect(item).center().toPointF())
    user.choose(page.picture, "Coins")
    user.path = user.folder / "paper.csv"
    user.click(user.control("Export CSV"))
    _, blurred, restored = csv.reader(user.path.read_text("utf-8-sig").splitlines())
    assert [page.table.item(1, place).text() for place in range(3)] == restored
    error = 255 * np.sqrt(np.mean((user.document.photo.pixels.clip(0, 1) - user.document.truth.pixels) ** 2))
    assert user.document.photo.name.startswith("coins")
    assert float(restored[1]) < float(blurred[1]) == pytest.approx(error, abs=0.01)
    assert (restored[2], user.document.mode) == ("10.24", "grid")


def test_a_font_is_drawn_between_the_pixels_in_light_and_dark_ink(qapp):
    pages = list(font_pages(QFont(), 14))
    assert {bool(page.mean() > page[0, 0]) for page in pages} == {False, True}
    inked_rows = [np.mean(np.ptp(page, axis=1) > 0.05) for page in pages]
    assert max(inked_rows) > 0.9  # a level page has bare rows between its lines


def test_a_line_profile_reads_the_pixels_along_the_line(lab):
    lab.menu("profile")
    lab.drag_in_photo((10.5, 20.5), (60.5, 20.5))
    assert lab.document.profile == pytest.approx((10.5, 20.5, 60.5, 20.5), abs=0.3)
    photo = lab.document.photo.pixels
    assert profile_along(photo, (10.5, 20.5, 60.5, 20.5))[1] == pytest.approx(255 * photo[20, 10:61], abs=1e-3)


def test_a_truth_file_scores_earlier_results(user):
    truth = user.open_blurred()
    user.set_motion()
    user.deblur()
    dg.write_image(user.folder / "truth.png", truth)
    dg.write_image(user.folder / "small.png", truth[:50])
    user.menu("truth", "small.png")
    assert "must have the photo's size" in user.document.notice.text
    user.menu("truth", "truth.png")
    assert user.document.run.scores.isnr > 6


def with_true_blur(document):
    return document.state.with_blur(document.truth.blur)


ANSWERS = {
    "stitching": lambda document: document.state.with_options(settings={"stitch": "median"}),
    "uneven": lambda document: document.state.with_blur(dg.Blur.parse("defocus:1.5")),
}


@pytest.mark.parametrize(
    "name", [*BUNDLED, str(Path(__file__).parents[1] / "formats" / "lesson-1.toml")], ids=lambda name: Path(name).stem
)
def test_every_step_of_every_lesson_bears_out_its_text(user, name):
    user.window.studio.teacher.start(name)
    user.wait()
    while place := user.document.lesson:
        assert place.finished, user.document.notice
        assert place.step.faults(place.facts) == []
        assert "…" not in user.window.lesson_bar.text.text()
        assert user.window.size().toTuple() == (1280, 720)
        if place.step.exercise and place.step.exercise.goals:
            assert user.document.marked.startswith("Not yet")
            user.document.edit("Answer", ANSWERS.get(name, with_true_blur)(user.document))
            user.deblur()
            assert user.document.marked.startswith("Done")
        user.click(user.window.lesson_bar.next)


def test_undo_takes_back_a_steps_last_real_change(user):
    actions = '[{ kernel = "motion:5,0" }, { kernel = "motion:7,0" }, { do = "deblur" }]'
    (user.folder / "mine.toml").write_text(f"scene = {{ crop = [0, 0, 40, 40] }}\n[[steps]]\nactions = {actions}")
    user.menu("open-lesson", "mine.toml")
    user.menu("undo")
    assert user.document.state.blur.value("length") == 5


def test_a_learner_can_change_anything_and_gets_their_photo_back(user):
    user.open_blurred()
    user.set_motion()
    user.deblur()
    photo, run = user.document.photo, user.document.run
    user.window.studio.teacher.start("hard")
    user.wait()
    user.choose(user.window.blur_panel.source, "Gaussian")
    user.click(user.window.lesson_bar.next)
    assert user.document.lesson.step.faults(user.document.lesson.facts) == []
    user.click(user.window.lesson_bar.leave)
    assert (user.document.photo, user.document.run, user.questions) == (photo, run, [])
    assert user.window.isWindowModified()
    user.menu("undo")
    assert user.document.state.blur.value("angle") == 0
