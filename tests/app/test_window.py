import os
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QMenu,
    QWidget,
)

from deblur_gui.app.model.engine import Job, Lane
from deblur_gui.app.model.preferences import Preferences


@pytest.mark.parametrize("workspace", ["photo", "dictionary", "lab"])
def test_every_control_has_a_name_and_a_tip_and_is_reached_by_tab(user, workspace):
    user.open_blurred()
    user.set_motion()
    user.menu(workspace)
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


def test_settings_of_version_1_open_and_damaged_ones_fall_back(tmp_path):
    opened = Preferences.load(Path(__file__).parents[1] / "formats" / "settings-1.json")
    assert opened == Preferences("dark", 88, ["photos/harbour.jpg"], ["atoms/serif.npz"], {"photos": "photos"})
    for damaged in ("{", "[]", '{"photos": [3], "theme": 1}'):
        (tmp_path / "settings.json").write_text(damaged)
        assert Preferences.load(tmp_path / "settings.json") == Preferences()


def test_presentation_mode_has_larger_type_and_no_menus(user):
    user.open_blurred()
    usual = user.window.restore_panel.method.font().pointSizeF()
    user.menu("present")
    assert user.window.restore_panel.method.font().pointSizeF() > 1.3 * usual
    assert not user.window.menuBar().isVisible()
    user.menu("cancel")
    assert user.window.restore_panel.method.font().pointSizeF() == usual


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
from deblur_gui.app import launch
from deblur_gui.app.shell import window

def show(self, show=window.MainWindow.show):
    show(self)
    self.document.watch(lambda: self.document.photo and QTimer.singleShot(0, self.commands["deblur"].trigger), "photo")
    self.document.watch(lambda: self.document.evolving is not None and QTimer.singleShot(0, self.close), "evolving")

window.MainWindow.show = show
sys.exit(launch.main(["sample:shaken-motorcycle"]))
"""


def test_quitting_while_the_engine_works_exits_cleanly(tmp_path):
    environment = os.environ | {"XDG_CONFIG_HOME": str(tmp_path), "HOME": str(tmp_path)}
    ended = subprocess.run(
        [sys.executable, "-c", QUIT_WHILE_BUSY], env=environment, capture_output=True, text=True, timeout=120
    )
    assert ended.returncode == 0, ended.stderr
    assert "Traceback" not in ended.stderr
