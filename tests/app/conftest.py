import gc

import pytest
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QInputDialog, QMessageBox

import deblur_gui as dg
from deblur_gui.app.shell.window import MainWindow
from tests.scenes import degrade, sharp


class User:
    """Drives the real window, with its real engine. Only the modal dialogs are answered for it."""

    def __init__(self, qtbot, folder, monkeypatch):
        self.qtbot, self.folder = qtbot, folder
        self.path, self.answer, self.proposals, self.questions, self.bugs = "", QMessageBox.Discard, [], [], []

        self.paths = []

        def choose(parent, title, proposal, *_):
            self.proposals.append(proposal)
            return str(self.path), ""

        def ask(box):
            self.questions.append(box.text())
            return self.answer

        monkeypatch.setattr(QFileDialog, "getOpenFileName", choose)
        monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([str(each) for each in self.paths], ""))
        monkeypatch.setattr(QFileDialog, "getSaveFileName", choose)
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(self.path))
        monkeypatch.setattr(QInputDialog, "getInt", lambda *_: (60, True))
        monkeypatch.setattr(QMessageBox, "exec", ask)
        self.start()

    def start(self):
        self.window = MainWindow(self.folder / "settings" / "settings.json")
        self.document, self.engine, self.camera = (
            self.window.document,
            self.window.studio.engine,
            self.window.studio.camera,
        )
        self.engine.crashed.connect(self.bugs.append)
        self.window.resize(1280, 720)
        self.window.show()
        self.window.activateWindow()
        self.qtbot.waitUntil(self.window.isActiveWindow)

    def quit(self):
        self.engine.shut_down()
        QApplication.processEvents()
        self.window.hide()
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.DeferredDelete)

    def wait(self):
        """Until the engine is idle, and stays so."""
        while True:
            self.qtbot.waitUntil(lambda: self.engine.is_idle, timeout=120_000)
            self.qtbot.wait(5)
            if self.engine.is_idle:
                return

    def click(self, widget, place=None, wait=True):
        assert widget.isVisible()
        assert widget.isEnabled()
        self.qtbot.mouseClick(widget, Qt.LeftButton, pos=place.toPoint() if place else QPoint(10, widget.height() // 2))
        if wait:
            self.wait()

    def drag(self, widget, start, end, button=Qt.LeftButton):
        self.qtbot.mousePress(widget, button, pos=start.toPoint())
        for place in ((start + end) / 2, end):
            self.qtbot.mouseMove(widget, place.toPoint())
        self.qtbot.mouseRelease(widget, button, pos=end.toPoint())
        self.wait()

    def drag_in_photo(self, start, end):
        self.drag(self.window.stage.views[0], self.camera.to_view(*start), self.camera.to_view(*end))

    def menu(self, name, path=None):
        self.path = self.folder / path if path else self.path
        assert self.window.commands[name].isEnabled()
        self.window.commands[name].trigger()
        self.wait()

    def control(self, name, within=None):
        """The visible control with this accessible name."""
        (found,) = [
            each
            for each in (within or self.window).findChildren(type(self.window.centralWidget()))
            if each.accessibleName() == name and each.isVisible()
        ]
        return found

    def focus(self, widget):
        """With no window manager, a window does not get the keyboard back after a pop-up."""
        widget.window().activateWindow()
        self.qtbot.waitUntil(lambda: QApplication.activeWindow() is widget.window())
        widget.setFocus()

    def choose(self, box, title, wait=True):
        box.showPopup()
        box.view().setCurrentIndex(box.model().index(box.findText(title, Qt.MatchStartsWith), 0))
        self.qtbot.keyClick(box.view(), Qt.Key_Return)
        self.focus(box)
        if wait:
            self.wait()

    def type(self, box, text, wait=True):
        self.focus(box)
        box.selectAll()
        self.qtbot.keyClicks(box, str(text))
        self.qtbot.keyClick(box, Qt.Key_Tab)
        if wait:
            self.wait()

    def open_blurred(self, scene=None, blur="motion:11,30", name="photo.png", noise=0.004):
        """Returns the truth."""
        scene = sharp("motorcycle", 200, colour=True) if scene is None else scene
        blurred, truth = degrade(scene, dg.Blur.parse(blur).kernel, noise)
        dg.write_image(self.folder / name, dg.Picture(blurred))
        self.menu("open", name)
        return truth

    def set_motion(self, length=11, angle=30):
        self.choose(self.window.blur_panel.source, "Motion", wait=False)
        self.type(self.control("Length"), length, wait=False)
        self.type(self.control("Angle"), angle)

    def deblur(self):
        self.click(self.window.tool_bar.deblur)


@pytest.fixture(scope="session")
def frozen_imports():
    """Keeps the imported modules out of every collection, which would otherwise walk them all after each test."""
    gc.collect()
    gc.freeze()


@pytest.fixture
def user(qtbot, tmp_path, monkeypatch, frozen_imports):
    gc.disable()  # as in the application: a widget must never be finalised on a worker
    driver = User(qtbot, tmp_path, monkeypatch)
    yield driver
    driver.quit()
    gc.collect()
    gc.enable()
    assert not driver.bugs, driver.bugs[0]
    assert not [each for each in QApplication.topLevelWidgets() if each.isVisible()]
