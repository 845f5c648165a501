"""The dialogs that only tell: the guide, the credits, and an unexpected error."""

from importlib.metadata import version

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QDialog, QDialogButtonBox, QMessageBox, QPlainTextEdit, QWidget

from ..kit.widgets import column, describe, label

_GUIDE = """
<h3>Open, Deblur, Save</h3>
<p><b>Deblur</b> finds the blur and undoes it. Look at the result at 100%.</p>
<table cellspacing="6">
<tr><td>Grain or ripples</td><td>Move the slider towards Smooth, or press Refine.</td></tr>
<tr><td>Halos, or skin like wax</td><td>Lower Amount, or raise Keep grain.</td></tr>
<tr><td>Still blurred</td><td>Click another crop under Found, or set the blur by hand.</td></tr>
<tr><td>A stamp or a frame has changed</td><td>Paint over it with Protect (Ctrl+Shift+P).</td></tr>
<tr><td>Only one subject is blurred</td><td>Under Areas, press Click, click it, and press Find.</td></tr>
<tr><td>The corners are still blurred</td><td>Under How to find it, set Varies to Yes.</td></tr>
<tr><td>Stars or beads</td><td>Deblur measures them. View &gt; Stretch brings out the faint ones.</td></tr>
<tr><td>Printed text</td><td>Under How to find it, set Lettering to Yes.</td></tr>
</table>
<p>The wheel zooms, dragging pans, and holding Space shows the blurred photo. Esc cancels.
In a folder, the arrows go to the next photo, K keeps, X rejects and G shows the grid.
The Lab menu has lessons on how it all works.</p>
"""

_ABOUT = """
<h3>deblur-gui {version}</h3>
<p>Makes blurred photos sharp, and shows how. Free under the MIT licence.</p>
<p>It rests on “Direct sparse deblurring” by Lou, Bertozzi and Soatto, and on Zoran and Weiss's patch priors.
The manual credits the paper behind every method. The sample photos come with scikit-image.</p>
"""


def show_guide(window: QWidget) -> None:
    _tell(window, "Quick Guide", _GUIDE)


def show_about(window: QWidget) -> None:
    _tell(window, "About deblur-gui", _ABOUT.format(version=version("deblur-gui")))


def _tell(window: QWidget, title: str, text: str) -> None:
    box = QMessageBox(QMessageBox.Icon.NoIcon, title, text, QMessageBox.StandardButton.Ok, window)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


class BugDialog(QDialog):
    """One dialog for all unexpected errors, so that one which repeats cannot bury the window."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.setWindowTitle("Something Went Wrong")
        self.details = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        describe(self.details, "Details")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        self.copy = buttons.addButton("Copy Details", QDialogButtonBox.ButtonRole.ActionRole)
        self.copy.clicked.connect(lambda: QApplication.clipboard().setText(self.details.toPlainText()))
        buttons.rejected.connect(self.hide)
        apology = "That step failed through a fault in the program. Your photo and results are still here."
        self.setLayout(column(label(apology, wrap=True), self.details, buttons, margin=14))
        self.resize(620, 360)

    def report(self, details: str) -> None:
        self.details.setPlainText(f"deblur-gui {version('deblur-gui')}\n{details}")
        self.show()
