import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

import deblur_gui as dg
from deblur_gui.app.dictionary.equation import account
from deblur_gui.app.dictionary.learn import font_pages
from deblur_gui.app.dictionary.mosaic import about_atom
from deblur_gui.app.model.engine import Lane
from tests.scenes import psnr, sharp


def click_photo(user, x, y):
    user.click(user.window.stage.views[0], user.camera.to_view(x, y))


def open_page(user, title):
    tabs = user.control("Pages of the dictionary workspace")
    while tabs.tabText(tabs.currentIndex()) != title:
        user.qtbot.keyClick(tabs, Qt.Key_Right)
    user.wait()


def test_learn_a_font_deblur_a_page_look_at_a_letter_save_and_restart(user):
    dialog = user.window.dictionary.learn_dialog
    page = next(iter(font_pages(dialog.font_box.currentFont(), 16)))[10:70, 10:130]
    truth = user.open_blurred(page, "gaussian:1.2", noise=0.01)
    user.choose(user.window.blur_panel.source, "Gaussian")
    user.type(user.control("Sigma"), 1.2)
    user.deblur()
    general = psnr(user.document.run.pixels, truth)
    user.menu("learn")
    user.type(dialog.atoms, 6000)
    user.click(dialog.start)
    user.deblur()
    assert psnr(user.document.run.pixels, truth) > general + 3

    down, across = np.unravel_index(truth[8:-8, 8:-8].argmin(), truth[8:-8, 8:-8].shape)
    click_photo(user, across + 8, down + 8)
    assert "blurred atom" in account(user.document)
    user.menu("save-dictionary", "my font.npz")
    learned = user.document.run
    user.menu("quit")
    user.quit()

    user.start()
    user.menu("open", "photo.png")
    user.choose(user.window.blur_panel.source, "Gaussian")
    user.type(user.control("Sigma"), 1.2)
    user.menu("dictionary")
    user.choose(user.window.dictionary.atoms_panel.dictionary, "my font")
    user.deblur()
    assert np.array_equal(user.document.run.pixels, learned.pixels)


@pytest.mark.parametrize("method", ["Dictionary", "Direct"])
def test_the_inspector_and_the_maps(user, method):
    user.open_blurred(sharp("coins", 56), "motion:5,30")
    user.set_motion(5, 30)
    user.choose(user.window.restore_panel.method, method)
    user.click(user.window.tool_bar.buttons["dictionary"])
    click_photo(user, 35, 20)
    inspector, panel = user.window.dictionary.inspector.patch, user.window.dictionary.atoms_panel
    whole = inspector.equation.grab().toImage()
    user.qtbot.keyClick(inspector.slider, Qt.Key_Home)
    assert inspector.equation.step == 0
    assert inspector.equation.grab().toImage() != whole

    user.choose(panel.order, "Most used")
    counts = user.document.usage.counts[panel.mosaic.order]
    assert (np.diff(counts) <= 0).all()
    user.click(panel.mosaic, panel.mosaic.centre_of(panel.mosaic.order[0]))
    assert f"used by {counts[0]:,} of" in about_atom(user.document, user.document.atom)
    place = user.document.usage.where(user.document.atom)[0]
    assert user.document.overlay_layer.levels[0][place[0], place[1], 0] == 255
    lit = user.document.overlay_layer
    open_page(user, "Sparsity")
    assert f"{user.document.usage.mean_atoms:.1f} atoms" in user.window.dictionary.inspector.currentWidget().text.text()
    assert not np.array_equal(user.document.overlay_layer.levels[0], lit.levels[0])


def test_blurred_atoms_follow_the_kernel_and_grow_more_alike(user):
    user.open_blurred(sharp("coins", 40))
    user.set_motion(3, 0)
    user.menu("dictionary")
    user.choose(user.window.dictionary.atoms_panel.dictionary, "Brick")
    contrast = user.document.sheet.blurred.std((1, 2)).mean()
    user.type(user.control("Length"), 13)
    assert user.document.sheet.blurred.std((1, 2)).mean() < 0.9 * contrast
    open_page(user, "Coherence")
    clear, blurred = user.document.coherence
    assert np.median(blurred) > np.median(clear)
    user.menu("export-mosaic", "atoms.png")
    assert Image.open(user.path).width > 2 * 77 * 20


def test_uncertain_shows_a_patchs_matches(user):
    user.open_blurred(sharp("brick", 56), "motion:5,30")
    user.set_motion(5, 30)
    user.choose(user.window.restore_panel.method, "Uncertain")
    user.menu("dictionary")
    click_photo(user, 28, 28)
    matches = user.document.story
    assert len(matches.before) >= len(matches.after)
    assert account(user.document).startswith(f"{len(matches.before)} patches")


def test_ksvd_from_a_folder_is_seen_to_learn_and_can_be_cancelled(user, two_threads):
    dg.write_image(user.folder / "example.png", sharp("coins", 48))
    dialog, seen = user.window.dictionary.learn_dialog, []
    user.document.watch(lambda: seen.append(user.document.guest), "guest")

    def learn(wait):
        user.menu("learn")
        user.choose(dialog.source, "A folder")
        user.path = user.folder
        user.click(dialog.browse)
        user.choose(dialog.kind, "K-SVD")
        user.type(dialog.atoms, 64)
        user.click(dialog.start, wait=wait)

    learn(wait=False)
    user.click(user.window.status.cancel)
    assert not user.engine.is_busy(Lane.LEARN)
    assert not user.document.dictionaries
    learn(wait=True)
    user.answer = QMessageBox.Cancel
    user.menu("quit")
    assert "have not saved" in user.questions[-1]
    assert user.window.isVisible()
    errors = user.document.learning.errors
    assert errors[-1] < errors[0]
    assert len([each for each in seen if each]) > 10
    assert len(user.document.state.options.dictionary) == 64
