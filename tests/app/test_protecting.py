"""The Protect brush, the finish's overlay, and what one click shows and offers."""

import numpy as np
from PySide6.QtCore import Qt
from scipy import ndimage

import deblur_gui as dg
from deblur_gui.blur import shapes
from tests.scenes import degrade, psnr, sharp


def unchanged(user):
    return np.atleast_3d(user.document.run.pixels == user.document.photo.pixels).all(2)


def open_pixels(user, pixels, name="photo.png"):
    dg.write_image(user.folder / name, pixels)
    user.menu("open", name)


def test_painted_pixels_stay_and_painting_can_be_erased_undone_and_saved(user):
    user.open_blurred()
    user.set_motion()
    user.click(user.window.tool_bar.buttons["protect"])
    user.drag_in_photo((30, 60), (150, 60))
    assert user.document.mask_layer.levels[0][60, 90, 3] > 0
    user.click(user.window.protect_bar.eraser)
    user.drag_in_photo((120, 30), (120, 90))
    user.deblur()
    assert unchanged(user)[58:63, 30:105].all()
    assert not unchanged(user)[58:63, 118:123].any()
    user.menu("save-recipe", "recipe.json")
    for _ in range(2):
        user.menu("undo")
    assert (user.document.state.options.mask, user.document.mask_layer) == (None, None)
    user.menu("open-recipe", "recipe.json")
    assert user.document.run is user.document.runs[0]

    user.open_blurred(sharp("coins", 90), name="other.png")
    assert user.document.state.options.mask is None
    user.menu("open-recipe", "recipe.json")
    assert "The mask is" in user.window.banner.text.text()


def test_the_automatic_mask_is_shown_and_can_be_erased_or_switched_off(user):
    open_pixels(user, np.pad(degrade(sharp("coins", 150), shapes.motion(9))[0], ((30, 30), (0, 0))))
    user.menu("protect")
    assert np.array_equal(np.flatnonzero(user.document.mask_layer.levels[0][:, 70, 3] == 0), np.arange(30, 180))
    user.click(user.window.protect_bar.automatic)
    assert user.document.mask_layer is None
    user.menu("undo")
    user.click(user.window.protect_bar.eraser)
    user.drag_in_photo((70, 5), (70, 40))
    opacity = user.document.mask_layer.levels[0][..., 3]
    assert (opacity[15, 70] > 0, opacity[15, 20] > 0, opacity[195, 70] > 0) == (False, True, True)
    user.focus(user.window.stage.views[0])
    user.qtbot.keyClick(user.window.stage.views[0], Qt.Key_Escape)
    assert user.window.protect_bar.isHidden()


def test_the_overlay_shows_where_the_finish_held_back_and_the_finish_can_be_switched_off(user):
    blurred, truth = degrade(sharp("motorcycle", (150, 280)), shapes.motion(11, 30))
    open_pixels(user, np.hstack([blurred[:, :140], truth[:, 140:]]))
    user.set_motion()
    user.deblur()
    user.menu("held")
    opacity = user.document.overlay_layer.levels[0][..., 3]
    assert opacity[:, 40:].mean() > 1.2 * opacity[:, :30].mean()
    user.click(user.window.restore_panel.fold.heading)
    user.click(user.control("Finish"))
    user.deblur()
    assert user.document.overlay_layer is None
    assert user.document.run.title == "Dictionary, no finish"


def test_a_draft_forms_during_the_search_and_the_candidates_are_crops(user, two_threads):
    truth, captions = user.open_blurred(sharp("motorcycle", 260, colour=True), "shake:15,3"), []
    user.document.watch(lambda: captions.append(user.window.stage.views[1].sides[0].caption), "preview")
    user.deblur()
    assert any(each.startswith("Draft") for each in captions)
    crops, buttons = user.document.crops, user.window.blur_panel.found.buttons
    assert len(crops) == sum(each.isVisible() for each in buttons) > 0
    assert np.abs(np.diff(crops[0] / 255, axis=1)).mean() > 0.5 * np.abs(np.diff(truth, axis=1)).mean()
    user.click(buttons[len(crops) - 1])
    assert user.document.state.kernel is user.document.candidates[len(crops) - 1].kernel


def test_a_soft_background_is_left_and_more_is_offered(user):
    blurred, truth = degrade(sharp("motorcycle", (220, 320)), shapes.defocus(4), 0.003)
    subject = np.hypot(*(np.indices(truth.shape).T - (106, 156)).T) < 72
    open_pixels(user, np.where(subject, truth, blurred))
    user.deblur()
    assert "Part of this photo is sharp" in user.window.banner.text.text()
    assert not user.document.runs
    user.click(user.window.banner.offer)
    assert [each.name for each in user.document.state.areas] == ["Soft parts"]
    assert unchanged(user)[ndimage.binary_erosion(subject, iterations=25)].mean() > 0.9
    assert psnr(user.document.run.pixels[~subject], truth[~subject]) > psnr(blurred[~subject], truth[~subject]) + 1.5


def test_the_lab_shoots_through_a_real_camera_and_compares_the_finish(user):
    user.menu("lab")
    panel = user.window.lab.experiment_panel
    user.choose(panel.image, "Coins")
    user.choose(panel.camera, "A real camera")
    user.click(panel.blur)
    assert "a real camera" in user.document.truth.summary
    for name, box in panel.methods.items():
        if box.isChecked() != name.startswith("structured"):
            user.click(box)
    user.click(panel.compare_button)
    assert user.document.comparison.labels == ["Dictionary", "Dictionary, no finish"]
    finished, plain = (entry.scores.psnr for entry in user.document.comparison.entries)
    assert finished > plain + 0.3
