import numpy as np
import pytest
import tifffile
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMessageBox

import deblur_gui as dg
from deblur_gui.app.model.engine import Lane
from deblur_gui.blur import shapes
from deblur_gui.cli import main
from tests.scenes import degrade, one_blurred_thing, psnr, sharp
from tests.shots import shoot


def press(user, key):
    QTest.keyClick(user.window.windowHandle(), key)
    user.wait()


@pytest.fixture
def day(user):
    (folder := user.folder / "day").mkdir()
    return folder


def test_a_day_is_scanned_deblurred_reviewed_killed_taken_up_again_and_exported(user, day):
    truth = shoot(day / "a.jpg", "motorcycle", "defocus:3")
    shoot(day / "b.jpg", "coins", "defocus:3")
    shoot(day / "c.jpg")
    (day / "d.jpg").write_text("words")
    originals = {path: path.read_bytes() for path in day.iterdir()}
    user.menu("open-folder", "day")
    assert [each.scan and each.scan.verdict == "blurred" for each in user.document.shots] == [True, True, False, None]
    assert "1 failed" in user.window.folder.filmstrip.status.text()
    user.click(user.window.folder.filmstrip.deblur)
    press(user, Qt.Key_Right)
    assert user.document.photo.name == "b.jpg"
    assert user.document.run
    press(user, Qt.Key_X)
    press(user, Qt.Key_Left)
    press(user, Qt.Key_Left)
    press(user, Qt.Key_K)

    user.quit()  # with no closing event, so nothing is saved on the way out
    day = day.rename(day.with_name("moved"))
    user.start()
    user.menu("open-folder", "moved")
    assert [user.document.work_on(each).review for each in user.document.shots] == ["kept", "rejected", "", ""]
    assert user.document.state.blur.shape == "defocus"
    user.menu("export-kept")
    dialog = user.window.folder.export_dialog
    user.choose(dialog.format, "PNG")
    user.type(dialog.pattern, "{number} {name}")
    user.click(dialog.start)
    (saved,) = (day / "Deblurred").iterdir()
    assert saved.name == "001 a.png"
    assert psnr(dg.read_image(saved).pixels, truth) > psnr(dg.read_image(day / "a.jpg").pixels, truth) + 3
    assert b"xmpMM:History" in saved.read_bytes()
    assert all((day / path.name).read_bytes() == content for path, content in originals.items())


def test_shots_of_one_scene_are_grouped_and_offered_for_a_merge(user, day):
    for second, blur in enumerate(("gaussian:0.3", "gaussian:0.45")):
        shoot(day / f"{second}.jpg", blur=blur, second=second, side=120)
    user.menu("open-folder", "day")
    user.click(user.window.folder.filmstrip.buttons["merge-chosen"])
    assert user.document.run.finder == "Merged from 2 frames"
    assert all(each.fingerprint for each in user.document.shots)


def test_the_look_needs_no_new_solve_comes_back_with_the_photo_and_is_the_command_s_too(user):
    user.open_blurred()
    user.set_motion()
    user.deblur()
    photo, whole, lanes = user.document.photo.pixels, user.document.run.pixels, set()
    user.engine.activity.connect(lambda: lanes.update(job.lane for job in user.engine.jobs))
    amount = user.window.restore_panel.look.amount.slider
    user.focus(amount)
    user.qtbot.keyClick(amount, Qt.Key_Home)
    user.wait()
    assert np.allclose(user.document.run.pixels, photo, atol=1e-6)
    user.menu("amount")
    user.document.tool = "raise-amount"
    user.drag_in_photo((60, 90), (130, 90))
    shown = user.document.run.pixels
    assert np.allclose(shown[90, 80:110], (photo + whole)[90, 80:110] / 2, atol=0.02)
    assert np.allclose(shown[:40], photo[:40], atol=1e-6)
    assert not lanes & {Lane.DEBLUR, Lane.PREVIEW}

    user.menu("close")
    user.menu("open", "photo.png")
    user.menu("save", "window.png")
    user.menu("save-recipe", "look.json")
    assert not main(["run", str(user.folder / "photo.png"), "--recipe", str(user.folder / "look.json")])
    saved = [dg.read_image(user.folder / name).pixels for name in ("window.png", "photo_deblurred.png")]
    assert np.array_equal(*saved)
    assert abs(saved[0] - shown.clip(0, 1)).max() < 0.01


def test_a_click_outlines_a_subject(user):
    photo, _, thing = one_blurred_thing(shapes.motion(9, 30))
    dg.write_image(user.folder / "photo.png", np.dstack([photo, photo, np.where(thing, 0.3, 1) * photo]))
    user.menu("open", "photo.png")
    user.menu("outline")
    user.click(user.window.stage.views[0], user.camera.to_view(95, 75))
    outlined = user.document.state.area.pixels(user.document.photo.whole)
    assert (outlined & thing).sum() > 0.75 * (outlined | thing).sum()


def test_editing_saves_over_the_file_at_its_depth_with_its_metadata_and_closes(user):
    blurred, truth = degrade(sharp("motorcycle", 120), shapes.motion(11, 30))
    path = user.folder / "sent.tif"
    tifffile.imwrite(path, np.uint16(65535 * blurred.clip(0, 1)), extratags=[(315, "s", 0, "An artist", True)])
    user.window.transfers.edit(str(path))
    user.wait()
    user.set_motion()
    user.answer = QMessageBox.Save
    user.menu("save")
    assert not user.window.isVisible()
    with tifffile.TiffFile(path) as file:
        assert file.pages[0].tags["Artist"].value == "An artist"
        assert psnr(file.asarray() / 65535, truth) > psnr(blurred, truth) + 4


def test_a_store_that_cannot_be_written_is_told_and_costs_no_photo(user):
    user.open_blurred(sharp("coins", 80))
    (user.folder / "settings").mkdir(exist_ok=True)
    (user.folder / "settings" / "work").write_text("in the way")
    user.set_motion()
    user.qtbot.waitUntil(lambda: bool(user.document.notice))
    assert user.document.notice.is_error
    user.menu("save", "sharp.png")
    assert (user.folder / "sharp.png").exists()
