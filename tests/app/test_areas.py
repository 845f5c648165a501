"""Areas and fields in the window."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit
from scipy import ndimage

import deblur_gui as dg
from deblur_gui.blur import shapes
from deblur_gui.cli import main
from tests.scenes import one_blurred_thing, psnr, turning


def open_pixels(user, pixels):
    dg.write_image(user.folder / "photo.png", dg.Picture(pixels))
    user.menu("open", "photo.png")
    return user.document.photo.pixels


def rows(user):
    areas = user.window.areas_panel.list
    return [[areas.topLevelItem(row).text(column) for column in (0, 1)] for row in range(areas.topLevelItemCount())]


def click_row(user, row):
    areas = user.window.areas_panel.list
    user.click(areas.viewport(), areas.visualItemRect(areas.topLevelItem(row)).center().toPointF())


def shown(layer):
    return layer.levels[0] / 255


def test_a_new_user_paints_over_the_blurred_thing_presses_find_and_saves(user):
    photo, truth, thing = one_blurred_thing(shapes.motion(13, 160), size=(200, 250))
    photo = open_pixels(user, photo)
    user.click(user.window.areas_panel.add_painted)
    user.window.area_bar.radius.setValue(round(30 * user.camera.scale))
    for y, reach in ((60, 38), (100, 60), (140, 38)):
        user.drag_in_photo((125 - reach, y), (125 + reach, y))
    assert rows(user) == [["The rest", "Not found yet"], ["Area 1", "Not found yet"]]
    painted = user.document.area_layer.levels[0][..., 3] > 0
    user.click(user.window.area_bar.find_button)
    assert rows(user)[0] == ["The rest", "Left as it is"]
    assert user.document.area_layer is None
    assert psnr(shown(user.document.preview), truth) > psnr(photo, truth) + 2.5
    user.menu("save", "sharp.png")
    saved = dg.read_image(user.folder / "sharp.png").pixels
    assert np.array_equal(saved[~painted], photo[~painted])
    assert psnr(saved[thing], truth[thing]) > psnr(photo[thing], truth[thing]) + 3
    outline = ndimage.binary_dilation(thing, iterations=12) & ~ndimage.binary_erosion(thing, iterations=6)
    assert psnr(saved[outline], truth[outline]) > psnr(photo[outline], truth[outline])

    user.menu("save-recipe", "recipe.json")
    assert not main(["run", str(user.folder / "photo.png"), "--recipe", str(user.folder / "recipe.json")])
    assert np.array_equal(dg.read_image(user.folder / "photo_deblurred.png").pixels, saved)


def test_areas_are_named_set_by_hand_erased_inspected_removed_and_undone(user):
    photo = open_pixels(user, one_blurred_thing(shapes.motion(11, 30))[0])
    panel = user.window.areas_panel
    user.click(panel.add_box)
    user.drag_in_photo((25, 20), (165, 130))
    user.set_motion()
    user.focus(panel.list)
    user.qtbot.keyClick(panel.list, Qt.Key_Return)
    user.qtbot.keyClicks(panel.list.findChild(QLineEdit), "<b>Car")
    user.qtbot.keyClick(panel.list.findChild(QLineEdit), Qt.Key_Return)
    user.wait()
    assert rows(user)[1] == ["<b>Car", "Straight motion, 11 px at 30°"]
    usual = shown(user.document.preview)
    user.qtbot.keyClick(panel.strength, Qt.Key_Home)
    user.wait()
    assert np.abs(np.diff(shown(user.document.preview))).sum() < np.abs(np.diff(usual)).sum()
    user.menu("undo")
    assert np.array_equal(shown(user.document.preview), usual)

    user.click(panel.repaint_button)
    user.click(user.window.area_bar.eraser)
    user.drag_in_photo((120, 40), (120, 110))
    user.click(panel.add_box)
    user.drag_in_photo((60, 50), (80, 70))
    user.choose(user.window.blur_panel.source, "None")
    user.deblur()
    same = user.document.run.pixels == photo
    assert (same[51:69, 61:79].all(), same[45:105, 119:122].all(), same[80:90, 85:100].any()) == (True, True, False)

    user.menu("dictionary")
    assert "the area “<b>Car”" in user.document.influences[0]
    user.click(user.window.stage.views[0], user.camera.to_view(70, 60))
    assert "“Area 1”, which is left as it is" in user.document.story
    user.menu("photo")
    click_row(user, 2)
    user.click(panel.remove)
    click_row(user, 1)
    assert user.control("Length").value() == 11
    user.menu("remove-area")
    assert (panel.list.isHidden(), user.document.state.blur) == (True, None)
    for _ in range(2):
        user.menu("undo")
    assert user.document.run is user.document.runs[0]


def test_a_field_is_imported_drawn_picked_from_edited_exported_and_given_up(user):
    photo, truth, kernels = turning()
    photo = open_pixels(user, photo)
    dg.write_field(user.folder / "field.npz", dg.Field.of(kernels, photo.shape))
    user.menu("import-kernel", "field.npz")
    assert user.window.blur_panel.source.currentText() == "Field"
    assert psnr(shown(user.document.preview), truth) > psnr(photo, truth) + 4

    view, place = user.window.stage.views[0], user.camera.to_view(128 / 6, 96 / 4)
    with_grid = view.grab().toImage().pixelColor(place.toPoint())
    user.menu("field")
    assert with_grid.value() > view.grab().toImage().pixelColor(place.toPoint()).value()
    user.click(view, place)
    assert user.document.kernel == pytest.approx(dg.Field.of([[kernels[0][0]]], photo.shape).middle)
    user.click(user.window.blur_panel.paint)
    user.click(user.window.blur_panel.operations["Flip"])
    user.menu("export-kernel", "edited.npz")
    edited = dg.read_field(user.folder / "edited.npz")
    assert edited.nearest(0, 0) == pytest.approx(dg.Field.of(kernels, photo.shape).nearest(0, 0)[:, ::-1])
    assert edited.kernels[1] == pytest.approx(dg.Field.of(kernels, photo.shape).kernels[1])

    user.choose(user.window.restore_panel.method, "Wiener")
    assert "cannot undo a blur that differs over the frame" in user.window.banner.text.text()
    user.click(user.window.banner.offer)
    assert user.document.state.kernel == pytest.approx(edited.nearest(0, 0))
    assert user.document.preview


def test_lettering_brings_in_the_text_atoms_everywhere(user):
    user.open_blurred(turning()[1])
    user.set_motion()
    general = shown(user.document.preview)
    user.choose(user.window.blur_panel.questions.lettering, "Yes")
    user.type(user.control("Length"), 11.1)
    user.type(user.control("Length"), 11)
    assert not np.array_equal(shown(user.document.preview), general)
    user.deblur()
    text, kernel = dg.load_dictionary("bundled:text-groups"), user.document.state.kernel
    assert np.array_equal(
        user.document.run.pixels, dg.deblur(user.document.photo.pixels, kernel, dictionary=text).image
    )
    assert "Text groups" in user.document.run.title
    user.menu("dictionary")
    assert user.document.sheet.dictionary is text


def test_a_field_is_found_in_a_selection_and_can_be_forbidden_and_asked_for(user, finders_of_a_field):
    photo, truth, _ = turning()
    open_pixels(user, np.pad(photo, ((0, 0), (40, 0)), "symmetric"))
    user.menu("select")
    user.drag_in_photo((40.4, -5), (175, 105))
    user.deblur()
    assert user.document.state.blur.field.extent == pytest.approx((0, 40, 96, 128), abs=1)
    assert psnr(user.document.run.pixels[:, 55:], truth[:, 15:]) > psnr(photo[:, 15:], truth[:, 15:]) + 4
    assert len(user.document.crops) == 1
    varies = user.window.blur_panel.questions.varies
    user.choose(varies, "No")
    assert user.document.state.blur.field is None
    user.choose(varies, "Yes")
    assert user.document.run is user.document.runs[0]
