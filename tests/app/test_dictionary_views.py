"""The mosaic, the groups, the atlas, an atom's page, two dictionaries, switching atoms off, and exports."""

import csv
import itertools
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication
from scipy import ndimage

import deblur_gui as dg
from deblur_gui.app.model.engine import Lane
from deblur_gui.app.model.screen import from_qimage
from deblur_gui.lab.metrics import score
from tests.scenes import sharp

BLUR = "motion:5,0"


def study(user, kind="patches", atoms=300, size=12, name="own"):
    """Open the workspace on a small photo, with a small dictionary from a file. Returns the truth."""
    truth = user.open_blurred(sharp("coins", 56), BLUR)
    user.document.edit("Blur", user.document.state.with_blur(dg.Blur.parse(BLUR)))
    learned = dg.learn_dictionary([sharp("coins", 120)], kind, atoms, size, rounds=2, samples=3000, name=name)
    dg.save_dictionary(user.folder / "own.npz", learned)
    user.menu("load-dictionary", "own.npz")
    user.menu("dictionary")
    user.panel, user.pages = user.window.dictionary.atoms_panel, user.window.dictionary.inspector
    return truth


def press(user, widget, key, modifier=Qt.NoModifier):
    user.qtbot.keyClick(widget, key, modifier)
    user.wait()


def exported(user, command="export-view"):
    user.menu(command, "numbers.csv")
    with user.path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def share_of_window(user):
    mosaic = user.window.dictionary.atoms_panel.mosaic
    return mosaic.width() * mosaic.height() / (user.window.width() * user.window.height())


def test_the_atoms_keep_their_share_of_the_window_and_can_have_it_all(user):
    user.menu("dictionary")
    assert share_of_window(user) >= 0.4
    user.window.resize(1920, 1080)
    user.qtbot.waitUntil(lambda: user.window.width() == 1920 and share_of_window(user) >= 0.45)
    user.menu("atoms-only")
    assert share_of_window(user) > 0.8
    user.menu("all-controls")
    assert user.window.blur_panel.isVisible()
    user.menu("all-controls")

    atoms = user.window.workspaces.docks["atoms"]
    divider = QPoint(atoms.width() + 2, 200)
    user.qtbot.mousePress(atoms.parent(), Qt.LeftButton, pos=divider)
    user.qtbot.mouseMove(atoms.parent(), divider - QPoint(300, 0))
    user.wait()
    user.qtbot.mouseRelease(atoms.parent(), Qt.LeftButton, pos=divider - QPoint(300, 0))
    dragged = atoms.width() / user.window.width()
    assert dragged < 0.5
    user.menu("quit")
    user.quit()
    user.start()
    user.menu("dictionary")
    assert user.window.workspaces.docks["atoms"].width() / user.window.width() == pytest.approx(dragged, abs=0.02)
    user.menu("reset-layout")
    assert share_of_window(user) >= 0.4


def test_the_mosaic_zooms_down_to_an_atoms_pixels_and_splits_clear_from_blurred(user):
    study(user)
    mosaic, sheet = user.panel.mosaic, user.document.sheet
    place = mosaic.centre_of(41)
    wheel = QWheelEvent(place, place, QPoint(), QPoint(0, 1200), Qt.NoButton, Qt.NoModifier, Qt.NoScrollPhase, False)
    QApplication.sendEvent(mosaic, wheel)
    assert (mosaic.centre_of(41) - place).manhattanLength() < 1
    assert mosaic.camera.scale > 10
    user.choose(user.panel.twins, "Split")
    user.drag(mosaic, QPointF(100, 200), QPointF(100, 200) + QPointF(mosaic.rect().center()) - mosaic.centre_of(41))

    def pixels_on_screen():
        picture, middle = from_qimage(mosaic.grab().toImage()), mosaic.centre_of(41)
        steps = (np.arange(1, 11) - 5.5) * mosaic.camera.scale
        return picture[np.ix_((middle.y() + steps).astype(int), (middle.x() + steps).astype(int))][..., 0]

    user.drag(mosaic, QPointF(mosaic.width() / 2, 100), QPointF(mosaic.width() - 20, 100))
    assert np.array_equal(pixels_on_screen(), sheet.clear[41, 1:-1, 1:-1])
    for _ in range(20):
        user.qtbot.keyClick(mosaic, Qt.Key_Comma)
    assert np.array_equal(pixels_on_screen(), sheet.blurred[41, 1:-1, 1:-1])
    press(user, mosaic, Qt.Key_Home)
    assert mosaic.camera.visible.area == mosaic.grid.size * 12**2


def test_an_atoms_page_and_the_atlas(user):
    study(user, "dct", 255, 12)
    document, panel = user.document, user.panel
    user.choose(panel.order, "Lost")
    atoms = document.sheet.dictionary.atoms
    in_order = atoms[panel.mosaic.order]
    left = ndimage.convolve(in_order, dg.Blur.parse(BLUR).kernel[None]).std((1, 2)) / in_order.std((1, 2))
    assert np.diff(left).min() > -1e-3
    assert left[0] < 0.1 < 0.9 < left[-1]

    user.choose(panel.order, "Most used")
    press(user, panel.mosaic, Qt.Key_Right)
    assert (document.atom, document.tab) == (panel.mosaic.order[0], "atom")
    rows = exported(user, "export-page")
    likeness = np.abs(np.corrcoef(atoms.reshape(len(atoms), -1)))[document.atom]
    assert float(rows[1]["Likeness, clear"]) == pytest.approx(np.sort(likeness)[-2], abs=1e-3)
    page = user.pages.atom
    page.repaint()
    press(user, page, Qt.Key_Return)
    assert document.atom == int(rows[1]["Atom"]) - 1
    user.click(panel.mosaic, panel.mosaic.centre_of(panel.mosaic.order[0]))
    page.repaint()
    user.click(page, page.spots[-1].box.center())
    assert document.tab == "patch"
    assert document.atom in document.story.indices

    user.click(panel.buttons["atlas"])
    plain = panel.atlas.grab().toImage()
    user.choose(panel.colouring, "Survival")
    assert panel.atlas.grab().toImage() != plain
    cell = exported(user)[100]
    assert panel.atlas.grid[int(cell["Row"]) - 1, int(cell["Column"]) - 1] == int(cell["Atom"]) - 1
    user.click(panel.atlas, panel.atlas.centre_of(77))
    assert document.study.atom == 77


def test_groups_light_up_the_photo_and_can_be_switched_off_and_saved(user):
    study(user, "structured", 6 * 64, 8)
    document, cards = user.document, user.panel.cards
    user.click(user.panel.buttons["groups"])
    shares = [float(row["Share of this photo"]) for row in exported(user)]
    assert sum(shares) == pytest.approx(1, abs=1e-4)
    assert shares == sorted(shares, reverse=True)
    favourite, second = cards.order[:2]
    user.click(cards, cards.card_at(0).center())
    row, column = document.usage.where_group(favourite)[0]
    assert document.overlay_layer.levels[0][row, column, 0] == 255

    before = document.preview.levels[0].copy()
    user.click(user.panel.buttons["switch-off"])
    assert document.usage.group_shares[favourite] == 0
    assert document.story.group != favourite
    assert not np.array_equal(document.preview.levels[0], before)
    user.menu("undo")
    assert np.array_equal(document.preview.levels[0], before)

    user.click(cards, cards.card_at(0).center())
    press(user, cards, Qt.Key_Right, Qt.ShiftModifier)
    user.menu("save-picked", "two.npz")
    whole = document.sheet.dictionary
    kept = whole.atoms.reshape(-1, 64, 8, 8)[sorted((favourite, second))]
    assert np.allclose(dg.load_dictionary(user.path).atoms, kept.reshape(-1, 8, 8), atol=1e-3)


def test_only_the_atoms_in_a_dragged_box_are_kept(user):
    study(user)
    document, mosaic = user.document, user.panel.mosaic
    boxed = set(mosaic.grid[1:4, 2:7].ravel().tolist())
    start, end = (mosaic.centre_of(mosaic.grid[cell]).toPoint() for cell in ((1, 2), (3, 6)))
    user.qtbot.mousePress(mosaic, Qt.LeftButton, Qt.ShiftModifier, start)
    user.qtbot.mouseMove(mosaic, end)
    user.qtbot.mouseRelease(mosaic, Qt.LeftButton, Qt.ShiftModifier, end)
    assert document.picked == boxed
    user.click(user.panel.buttons["keep-only"])
    user.choose(user.panel.order, "Most used")
    assert set() < set(np.flatnonzero(document.usage.counts)) <= boxed
    assert {int(row["Atom"]) - 1 for row in exported(user) if row["Switched on"] == "1"} == boxed

    document.picked = frozenset(boxed)
    user.click(user.panel.buttons["switch-off"])
    assert "leave at least one on" in document.notice.text
    user.click(user.panel.buttons["all-on"])
    assert len(document.state.options.dictionary) == 300


def test_two_dictionaries_are_scored_as_the_api_would_score_them(user):
    truth = study(user, name="=own <b>")
    dg.write_image(user.folder / "truth.png", dg.Picture(truth))
    user.menu("truth", "truth.png")
    user.menu("dictionary")
    user.click(user.panel.buttons["pair"], wait=False)
    user.engine.cancel(Lane.CONTEST)
    user.wait()
    assert user.document.contest is None
    user.click(user.panel.resume)

    own, dct = exported(user)
    assert (own["Dictionary"], dct["Dictionary"]) == ("'=own <b>", "Overcomplete DCT")
    photo, kernel = user.document.photo.pixels, dg.Blur.parse(BLUR).kernel
    for row, contender in zip((own, dct), user.document.contest.contenders, strict=True):
        result = dg.deblur(photo, kernel, "direct", dictionary=contender.dictionary).image
        assert float(row["PSNR (dB)"]) == pytest.approx(score(result, truth, photo, blind=True).psnr, abs=0.05)
        assert float(row["Median likeness, blurred"]) > float(row["Median likeness, clear"])


def test_every_view_exports_as_a_slide(user):
    study(user, "structured", 3 * 64, 8, "<own> & co")
    views = [("export-view", {"atoms_view": name}) for name in user.panel.views]
    pages = [("export-page", {"tab": name}) for name in user.pages.pages if name != "learning"]
    for (command, shown), suffix in zip(views + pages, itertools.cycle(("svg", "svg", "png"))):
        user.document.update(**shown)
        user.wait()
        user.menu(command, f"{shown.popitem()[1]}.{suffix}")
        if suffix == "png":
            slide = np.asarray(Image.open(user.path).convert("L"))
            assert slide.shape == (1080, 1920)
            assert min(slide[:80].std(), slide[200:].std()) > 10
        else:
            texts = [each.text for each in ElementTree.parse(user.path).iter("{http://www.w3.org/2000/svg}text")]
            assert "<own> & co" in texts[1]
            assert len(texts) > 3
