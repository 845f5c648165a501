import re

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QMessageBox

import deblur_gui as dg
from deblur_gui import cli
from deblur_gui.app.model import document as document_module
from deblur_gui.app.model.engine import Lane
from deblur_gui.app.model.screen import from_qimage, to_qimage
from deblur_gui.utils.arrays import to_bytes
from tests.scenes import printed, psnr, sharp


def on_screen(user, view=0):
    return from_qimage(user.window.stage.views[view].grab().toImage())[60:-20, :, :3].astype(int)


def test_open_set_the_blur_deblur_and_save(user):
    truth = user.open_blurred()
    assert user.window.windowTitle().startswith("photo.png")
    user.set_motion()
    assert user.window.stage.views[1].sides[0].caption.startswith("Preview")
    assert psnr(user.document.preview.levels[0] / 255, truth) > psnr(user.document.photo.pixels, truth) + 6

    formed = []
    user.document.watch(lambda: formed.extend(user.document.live), "live")
    user.deblur()
    assert formed
    assert user.window.isWindowModified()
    user.menu("save", "sharp.png")
    assert user.proposals[-1] == str(user.folder / "photo_deblurred.png")
    assert not user.window.isWindowModified()
    assert psnr(dg.read_image(user.folder / "sharp.png").pixels, truth) > psnr(user.document.photo.pixels, truth) + 6


def test_one_click_on_a_sample_finds_the_blur_and_sets_the_sliders(user, two_threads):
    fractions = []
    user.click(user.window.welcome.samples["moving-cat"])
    user.engine.activity.connect(lambda: fractions.append(user.window.status.bar.value()))
    user.deblur()
    assert "Found straight motion" in user.window.status.message.text()
    assert user.control("Length").value() == pytest.approx(17, abs=1)
    assert user.document.run.scores.isnr > 3
    moving = fractions[fractions.index(0) :]
    assert moving == sorted(moving)
    user.menu("undo")
    assert user.window.blur_panel.source.key == "auto"
    user.click(user.window.blur_panel.found.buttons[0])
    assert user.document.run is not None


def test_the_camera_fold_says_what_was_measured_and_follows_the_choice_of_linear_light(user):
    user.open_blurred(sharp("motorcycle", 150, colour=True), noise=4 / 255)
    panel = user.window.restore_panel
    user.click(panel.camera.heading)
    assert not panel.camera.plot.isVisible()
    user.set_motion()
    user.deblur()
    level = float(re.search(r"noise is about ([\d.]+) grey levels", panel.camera.words.text())[1])
    assert level == pytest.approx(4, rel=0.2)
    assert panel.camera.plot.isVisible()

    user.click(panel.fold.heading)
    user.choose(panel.linear, "Always")
    assert "in linear light, through a tone curve of gamma 2.4" in panel.camera.words.text()
    user.choose(panel.linear, "Never")
    assert "as they are stored" in panel.camera.words.text()


def test_a_sharp_photo_is_said_to_be_so_and_left_alone(user):
    user.open_blurred(sharp("coins"), "none")
    user.deblur()
    assert "sharp" in user.window.banner.text.text()
    assert not user.document.runs


def test_save_writes_the_full_result_of_the_settings_on_screen_as_the_command_line_would(user):
    user.open_blurred()
    user.set_motion()
    user.deblur()
    user.qtbot.keyClick(user.window.restore_panel.strength, Qt.Key_PageDown)
    user.menu("save", "window.png")
    user.menu("save-recipe", "recipe.json")
    folder = user.folder
    assert not cli.main(
        ["run", str(folder / "photo.png"), "--recipe", str(folder / "recipe.json"), "-o", str(folder / "cli.png")]
    )
    saved = np.asarray(Image.open(folder / "window.png"))
    assert np.array_equal(saved, np.asarray(Image.open(folder / "cli.png")))
    assert not np.array_equal(saved, to_bytes(user.document.runs[0].pixels))
    user.choose(user.window.restore_panel.method, "Wiener")
    user.menu("open-recipe", "recipe.json")
    assert user.document.run is user.document.runs[1]


def test_jpeg_quality_is_asked_for(user):
    user.open_blurred()
    user.set_motion()
    user.menu("save", "sharp.JPG")
    dg.write_image(user.folder / "expected.jpg", dg.Picture(user.document.run.pixels), quality=60)
    assert Image.open(user.folder / "sharp.JPG").quantization == Image.open(user.folder / "expected.jpg").quantization


def test_the_strip_recalls_and_compares_runs_and_is_bounded(user, monkeypatch):
    monkeypatch.setattr(document_module, "MOST_RUNS", 2)
    user.open_blurred()
    user.set_motion()
    for method in ("Dictionary", "Wiener", "Total variation"):
        user.choose(user.window.restore_panel.method, method)
        user.deblur()
    strip = user.window.results
    assert strip.list.count() == 2
    user.click(strip.list.viewport(), QPointF(strip.list.visualItemRect(strip.list.item(0)).center()))
    assert user.window.restore_panel.method.key == "wiener"
    user.choose(strip.reference, "3.")
    assert [view.sides[0].caption for view in user.window.stage.views[:2]] == ["3. Total variation", "Result 2: Wiener"]


def test_undo_and_redo_cover_the_kernel_and_the_settings(user):
    user.open_blurred()
    user.set_motion(9, 70)
    user.choose(user.window.restore_panel.quality, "Fast")
    user.window.stage.setFocus()
    for _ in range(2):
        user.qtbot.keyClick(user.window, Qt.Key_Z, Qt.ControlModifier)
    assert (user.window.restore_panel.quality.key, user.control("Angle").value()) == ("standard", 0)
    user.click(user.window.tool_bar.buttons["redo"])
    assert user.document.state.blur.parameters == {"length": 9, "angle": 70}


def test_the_four_ways_to_compare(user):
    user.open_blurred()
    user.set_motion()
    user.deblur()
    view = user.window.stage.views[0]
    assert np.abs(on_screen(user, 0) - on_screen(user, 1)).mean() > 3
    user.choose(user.window.tool_bar.mode, "Flip")
    result = on_screen(user)
    user.qtbot.keyPress(view, Qt.Key_Space)
    blurred = on_screen(user)
    user.qtbot.keyRelease(view, Qt.Key_Space)
    assert np.array_equal(on_screen(user), result)
    assert np.abs(np.diff(result, axis=1)).mean() > 1.5 * np.abs(np.diff(blurred, axis=1)).mean()

    user.choose(user.window.tool_bar.mode, "Split")
    user.drag(view, QPointF(view.width() / 2, 100), QPointF(400, 100))
    assert np.abs(on_screen(user)[:, :380] - blurred[:, :380]).mean() < 0.5
    assert np.abs(on_screen(user)[:, 420:] - result[:, 420:]).mean() < 0.5
    user.choose(user.window.tool_bar.mode, "Difference")
    assert np.abs(on_screen(user) - np.minimum(4 * np.abs(result - blurred), 255)).mean() < 1


def test_the_wheel_zooms_at_the_cursor_into_square_pixels(user):
    user.open_blurred()
    cursor = QPointF(120, 300)
    under = user.camera.to_photo(cursor)
    wheel = QWheelEvent(cursor, cursor, QPoint(), QPoint(0, 1200), Qt.NoButton, Qt.NoModifier, Qt.NoScrollPhase, False)
    QApplication.sendEvent(user.window.stage.views[1], wheel)
    assert user.camera.zoom > 15
    assert (user.camera.to_photo(cursor) - under).manhattanLength() < 1e-6
    assert np.array_equal(on_screen(user, 0), on_screen(user, 1))
    assert np.mean(np.diff(on_screen(user), axis=1) == 0) > 0.9


def test_a_selection_is_deblurred_and_the_rest_is_untouched(user):
    truth = user.open_blurred()
    user.set_motion()
    user.click(user.window.tool_bar.buttons["select"])
    user.drag_in_photo((20, 30), (140, 150))
    user.deblur()
    result, photo = user.document.run.pixels, user.document.photo.pixels
    assert np.array_equal(result[:, 142:], photo[:, 142:])
    subject = np.s_[45:135, 35:125]
    assert psnr(result[subject], truth[subject]) > psnr(photo[subject], truth[subject]) + 6


def test_a_large_photo_is_previewed_from_a_reduced_copy(user):
    truth = user.open_blurred(np.tile(sharp("motorcycle"), (2, 2)), "motion:21,0")
    user.set_motion(21, 0)
    layer = user.document.preview
    assert layer.step == 2
    reduced, blurred = (np.asarray(Image.fromarray(each).reduce(2)) for each in (truth, user.document.photo.pixels))
    assert psnr(layer.levels[0] / 255, reduced) > psnr(blurred, reduced) + 3


@pytest.mark.parametrize("how", ["button", "edit"])
def test_a_run_is_dropped_by_cancel_or_by_an_edit(user, how, two_threads):
    user.open_blurred()
    user.set_motion()
    user.choose(user.window.restore_panel.quality, "Best")
    user.click(user.window.tool_bar.deblur, wait=False)
    if how == "button":
        user.click(user.window.status.cancel, wait=False)
    else:
        user.window.commands["undo"].trigger()
    assert not user.engine.is_busy(Lane.DEBLUR)
    user.wait()
    assert (user.document.runs, user.document.live) == ((), ())


def test_an_edit_does_not_cancel_a_save(user):
    user.open_blurred()
    user.set_motion()
    user.path = user.folder / "kept.png"
    user.window.commands["save"].trigger()
    user.menu("undo")
    expected = dg.deblur(user.document.photo.pixels, dg.Blur.parse("motion:11,30").kernel).image
    assert np.array_equal(np.asarray(Image.open(user.path)), to_bytes(expected))


@pytest.mark.parametrize(
    ("action", "name", "cause"),
    [
        ("open", "<b>text.png", "<b>text.png"),
        ("open", "cut.png", "cut.png"),
        ("import-kernel", "zeros.txt", "all zero"),
        ("import-kernel", "huge.npy", "larger than the photo"),
        ("load-dictionary", "zeros.txt", "not a dictionary"),
        ("save", "nowhere/out.png", "folder does not exist"),
    ],
)
def test_bad_input_gets_a_sentence_and_the_work_stays(user, action, name, cause):
    user.open_blurred()
    user.set_motion()
    user.deblur()
    run = user.document.run
    (user.folder / "<b>text.png").write_text("words")
    (user.folder / "cut.png").write_bytes((user.folder / "photo.png").read_bytes()[:9000])
    (user.folder / "zeros.txt").write_text("0 0\n0 0")
    np.save(user.folder / "huge.npy", np.ones((300, 3)))
    user.menu(action, name)
    assert user.window.banner.isVisible()
    assert cause in user.window.banner.text.text()
    assert user.window.banner.text.textFormat() == Qt.PlainText
    assert user.document.run is run
    assert user.window.isWindowModified()


def test_closing_with_an_unsaved_result_asks_first(user):
    user.open_blurred()
    user.set_motion()
    user.deblur()
    user.answer = QMessageBox.Cancel
    user.menu("quit")
    assert user.window.isVisible()
    user.answer = QMessageBox.Save
    user.menu("quit", "last.png")
    user.qtbot.waitUntil(user.window.isHidden)
    assert dg.read_image(user.path).pixels.shape == user.document.photo.pixels.shape


def test_paste_drop_copy_and_export(user):
    pixels = to_bytes(sharp(size=(50, 61), colour=True))
    QApplication.clipboard().setImage(to_qimage(pixels))
    user.menu("paste")
    assert np.array_equal(to_bytes(user.document.photo.pixels), pixels)

    dg.write_image(user.folder / "dropped.png", pixels[:40])
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(user.folder / "dropped.png")])
    user.window.dropEvent(QDropEvent(QPointF(), Qt.CopyAction, content, Qt.LeftButton, Qt.NoModifier))
    user.wait()
    user.set_motion(5, 0)
    user.menu("copy")
    assert np.array_equal(from_qimage(QApplication.clipboard().image())[..., :3], to_bytes(user.document.run.pixels))
    assert user.document.run.pixels.shape == (40, 61, 3)
    QApplication.clipboard().clear()
    user.menu("export", "both.png")
    assert Image.open(user.path).width > 2 * Image.open(user.path).height


def test_a_page_under_a_wide_defocus_brings_a_warning_about_its_letters(user):
    user.open_blurred(0.1 + 0.7 * printed(24, (250, 300)), "defocus:7")
    user.deblur()
    assert user.document.state.blur.is_lettering
    assert "crisp but wrong" in user.window.banner.text.text()
