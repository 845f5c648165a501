import fnmatch
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QColor, QColorSpace, QDropEvent, QImage
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QFileDialog,
    QMenu,
    QWidget,
)

import deblur_gui as dg
from deblur_gui.app.model.engine import Job, Lane
from deblur_gui.app.model.preferences import Preferences
from tests.scenes import degrade, sharp


@pytest.mark.parametrize("workspace", ["photo", "dictionary", "lab"])
def test_every_control_has_a_name_and_a_tip_and_is_reached_by_tab(user, workspace):
    user.open_blurred()
    user.set_motion()
    user.menu(workspace)
    if workspace == "dictionary":
        user.document.picked = frozenset([0])  # which brings out the buttons for a selection
        user.wait()
    else:
        for panel in (user.window.blur_panel, user.window.restore_panel):
            user.click(panel.fold.heading)
    assert user.window.size().toTuple() == (1280, 720)
    kinds = QAbstractButton | QAbstractSlider | QAbstractSpinBox | QComboBox
    controls = [
        each
        for each in user.window.findChildren(QWidget)
        if isinstance(each, kinds) and each.isVisible() and each.isEnabled() and not each.inherits("QScrollBar")
    ]
    assert [each for each in controls if not (each.accessibleName() and each.toolTip())] == []
    reached = []
    for _ in range(120):
        user.qtbot.keyClick(QApplication.focusWidget(), Qt.Key_Tab)
        reached.append(QApplication.focusWidget())
    assert [each.accessibleName() for each in controls if each not in reached] == []
    assert (
        reached.index(user.control("Find"), reached.index(user.control("Length")))
        - reached.index(user.control("Length"))
        < 5
    )


def test_every_action_is_in_a_menu_and_no_shortcut_is_shared(user):
    listed = {action for menu in user.window.findChildren(QMenu) for action in menu.actions()}
    assert set(user.window.commands.values()) <= listed
    keys = [keys.toString() for action in user.window.commands.values() for keys in action.shortcuts()]
    assert len(keys) == len(set(keys))


def test_the_theme_recent_files_and_layout_are_remembered(user):
    user.open_blurred()
    user.window.set_theme("dark")
    dock = user.window.workspaces.docks["controls"]
    usual = dock.width()
    dock.parent().resizeDocks([dock], [420], Qt.Horizontal)
    user.wait()
    user.menu("quit")
    user.quit()
    user.start()
    assert user.window.palette().window().color().lightness() < 80
    assert user.window.preferences.photos == [str(user.folder / "photo.png")]
    user.menu("open")
    assert Path(user.proposals[-1]) == user.folder
    assert user.window.workspaces.docks["controls"].width() == 420
    user.menu("reset-layout")
    assert user.window.workspaces.docks["controls"].width() == usual


def test_settings_of_each_version_open_and_damaged_ones_fall_back(tmp_path):
    opened = Preferences.load(Path(__file__).parents[1] / "formats" / "settings-1.json")
    assert opened == Preferences("dark", 88, ["photos/harbour.jpg"], ["atoms/serif.npz"], {"photos": "photos"})
    opened = Preferences.load(Path(__file__).parents[1] / "formats" / "settings-2.json")
    assert (opened.session, opened.sidecars, opened.export["format"]) == (["photos"], True, ".avif")
    for damaged in ("{", "[]", '{"photos": [3], "theme": 1}'):
        (tmp_path / "settings.json").write_text(damaged)
        assert Preferences.load(tmp_path / "settings.json") == Preferences()


def test_presentation_mode_has_larger_type_and_no_menus(user):
    user.open_blurred()
    usual = user.window.restore_panel.method.font().pointSizeF()
    user.window.menuBar().hide()  # as it always is where the system has a menu bar of its own
    user.menu("present")
    assert user.window.restore_panel.method.font().pointSizeF() > 1.3 * usual
    assert not user.window.menuBar().isVisible()
    user.menu("cancel")
    assert user.window.restore_panel.method.font().pointSizeF() == usual


@pytest.mark.skipif(sys.platform != "linux", reason="other systems' dialogs ignore case")
def test_dialogs_list_names_in_any_letter_case(user, monkeypatch):
    filters = []
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *given: filters.append(given[3]) or ("", ""))
    user.menu("open")
    globs = filters[0].partition("(")[2].partition(")")[0].split()
    for name in ("DSC_0001.JPG", "a.Jpeg", "IMG.CR2", "m31.fits.gz"):
        assert any(fnmatch.fnmatchcase(name, glob) for glob in globs)


def test_the_chosen_type_sets_the_extension(user, monkeypatch):
    def choose_png(parent, title, proposal, filters, *_):
        return str(user.folder / "out.jpg"), next(each for each in filters.split(";;") if each.startswith("PNG"))

    user.open_blurred(np.full((60, 60), 0.5))
    user.choose(user.window.blur_panel.source, "Airy")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", choose_png)
    user.menu("save")
    assert [each.read_bytes()[1:4] for each in user.folder.glob("out.*")] == [b"PNG"]


def test_a_drop_is_accepted_as_a_copy(user):
    dg.write_image(user.folder / "a.png", np.zeros((9, 9)))
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(user.folder / "a.png")])
    drop = QDropEvent(QPointF(9, 9), Qt.CopyAction | Qt.MoveAction, content, Qt.LeftButton, Qt.ShiftModifier)
    user.window.dropEvent(drop)
    user.wait()
    assert (drop.isAccepted(), drop.dropAction(), user.document.photo.name) == (True, Qt.CopyAction, "a.png")


def test_a_pasted_photo_keeps_its_colour_profile(user):
    image = QImage(9, 9, QImage.Format_RGB32)
    image.fill(QColor(60, 150, 90))
    image.setColorSpace(QColorSpace(QColorSpace.DisplayP3))
    QApplication.clipboard().setImage(image)
    user.menu("paste")
    QApplication.clipboard().clear()
    expected = image.convertedToColorSpace(QColorSpace(QColorSpace.SRgb)).pixelColor(0, 0).getRgb()[:3]
    np.testing.assert_allclose(user.document.photo.layer.levels[0][0, 0], expected, atol=4)


def test_100_percent_stays_so_on_a_screen_of_another_density(user, monkeypatch):
    user.open_blurred(np.full((60, 60), 0.5))
    user.menu("actual")
    monkeypatch.setattr(user.window.stage, "devicePixelRatioF", lambda: 2.0)
    QApplication.sendEvent(user.window.stage, QEvent(QEvent.DevicePixelRatioChange))
    assert (user.camera.zoom, user.camera.scale) == pytest.approx((1, 0.5))


def test_a_bug_gives_a_dialog_with_details_and_the_work_stays(user):
    user.open_blurred()
    photo = user.document.photo
    user.engine.submit(Job(Lane.DEBLUR, lambda progress: 1 / 0, print))
    user.wait()
    user.click(user.window.bug_dialog.copy)
    assert "ZeroDivisionError" in QApplication.clipboard().text()
    assert user.document.photo is photo
    QApplication.clipboard().clear()
    user.bugs.clear()


QUIT_WHILE_BUSY = """
import sys
from PySide6.QtCore import QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication
from deblur_gui.app import launch
from deblur_gui.app.shell import window

def show(self, show=window.MainWindow.show):
    show(self)
    opening = QFileOpenEvent(sys.argv[1])  # as macOS hands over a file
    QTimer.singleShot(0, lambda: QApplication.sendEvent(QApplication.instance(), opening))
    self.document.watch(lambda: self.document.photo and QTimer.singleShot(0, self.commands["deblur"].trigger), "photo")
    self.document.watch(lambda: self.document.evolving is not None and QTimer.singleShot(0, self.close), "evolving")

window.MainWindow.show = show
sys.exit(launch.main([]))
"""


def test_open_with_and_then_quitting_while_the_engine_works_exits_cleanly(tmp_path):
    dg.write_image(tmp_path / "a.png", degrade(sharp("motorcycle", 200), dg.Blur.parse("shake:13,4").kernel, 0.004)[0])
    environment = os.environ | {"XDG_CONFIG_HOME": str(tmp_path), "HOME": str(tmp_path)}
    ended = subprocess.run(
        [sys.executable, "-c", QUIT_WHILE_BUSY, tmp_path / "a.png"],
        env=environment,
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert ended.returncode == 0, ended.stderr
    assert "Traceback" not in ended.stderr
