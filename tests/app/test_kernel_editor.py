import numpy as np
import pytest
from PySide6.QtCore import Qt

import deblur_gui as dg
from deblur_gui.app.kernel_editor.spectrum import spectrum_picture
from deblur_gui.blur import shapes
from tests.scenes import degrade, sharp


def kernel(user):
    return user.document.state.blur.kernel


def test_dragging_along_a_streak_sets_the_motion(user):
    user.open_blurred()
    user.click(user.control("Trace a Streak"))
    user.drag_in_photo((50, 100), (70, 80))
    assert user.document.state.blur.parameters == pytest.approx({"length": 28.3, "angle": 45}, abs=1.5)


def test_a_path_follows_its_points_and_can_be_undone(user):
    user.open_blurred()
    user.choose(user.window.blur_panel.source, "Path")
    canvas, first = user.window.blur_panel.canvas, kernel(user)
    user.drag(canvas, canvas.to_view(*user.document.state.path[-1]), canvas.to_view(9, 9))
    assert user.document.state.path[-1] == pytest.approx((9, 9), abs=0.2)
    assert kernel(user)[kernel(user).shape[0] // 2 + 9, kernel(user).shape[1] // 2 + 9] > 0
    user.menu("undo")
    assert kernel(user) is first
    user.click(canvas, canvas.to_view(-9, 8))
    assert len(user.document.state.path) == 5


def test_paint_erase_and_turn(user):
    user.open_blurred()
    panel = user.window.blur_panel
    user.choose(panel.source, "Free-form")
    user.drag(panel.canvas, panel.canvas.to_view(0, 0), panel.canvas.to_view(8, 0))
    stroke = kernel(user)
    middle = len(stroke) // 2
    assert stroke[middle, stroke.shape[1] // 2 :][:9].min() > 0
    assert not stroke[:, : stroke.shape[1] // 2 - 1].any()
    user.click(panel.operations["Flip"])
    assert kernel(user) == pytest.approx(stroke[:, ::-1])
    user.click(panel.operations["Rotate"])
    assert kernel(user) == pytest.approx(np.rot90(stroke[:, ::-1]))
    user.click(panel.operations["Centre"])
    assert max(kernel(user).shape) <= 11
    lit = np.count_nonzero(kernel(user))
    user.click(panel.operations["Threshold"])
    assert np.count_nonzero(kernel(user)) < lit
    user.click(panel.eraser)
    user.click(panel.canvas, panel.canvas.to_view(0, 0))
    assert kernel(user)[len(kernel(user)) // 2, kernel(user).shape[1] // 2] == 0


def test_a_light_streak_becomes_the_kernel(user):
    night = np.full((120, 120), 0.05, np.float32)
    night[60, 60] = 9
    user.open_blurred(night, "motion:13,0", noise=0.001)
    user.click(user.control("Take a Light Streak"))
    user.drag_in_photo((35, 45), (75, 75))
    assert kernel(user) == pytest.approx(shapes.motion(13), abs=0.005)


def test_refine_improves_a_rough_kernel(user):
    user.click(user.window.welcome.samples["moving-cat"])
    user.set_motion(19, 34)
    user.deblur()
    user.click(user.window.blur_panel.refine_button)
    user.deblur()
    rough, refined = user.document.runs
    assert refined.scores.psnr > rough.scores.psnr + 1


def test_a_kernel_is_exported_and_imported(user):
    user.open_blurred()
    user.set_motion()
    user.menu("export-kernel", "kernel.csv")
    assert np.loadtxt(user.path, delimiter=",") == pytest.approx(shapes.motion(11, 30))
    user.choose(user.window.blur_panel.source, "Defocus")
    user.menu("import-kernel")
    assert kernel(user) == pytest.approx(shapes.motion(11, 30))


def test_the_spectrum_marks_the_photos_dark_bands_only_for_the_right_kernel(user):
    blurred, _ = degrade(sharp("motorcycle"), shapes.defocus(6), 0.0005)
    bare = spectrum_picture(blurred, None)[..., 0].astype(float)

    def brightness_under_the_marks(radius):
        marked = spectrum_picture(blurred, shapes.defocus(radius)).astype(int)
        return bare[60:112, 60:164][(marked[..., 0] - marked[..., 2] > 60)[60:112, 60:164]].mean()

    assert brightness_under_the_marks(6) < brightness_under_the_marks(4.5) - 15
    user.open_blurred()
    user.click(user.control("Show the Spectrum"))
    assert not user.control("Spectrum").pixmap().isNull()


def test_a_papers_finder_shows_its_work(user):
    user.open_blurred(sharp("coins", 110), "motion:5,45")
    panel, kernels = user.window.blur_panel, []
    user.document.watch(lambda: kernels.append(user.document.evolving), "evolving")
    user.click(panel.fold.heading)
    user.choose(panel.finder, "Adaptive")
    user.type(user.control("Iterations"), 3)
    user.click(panel.find_button)
    assert len([each for each in kernels if each is not None]) >= 3
    assert user.window.search_panel.plot.isVisible()
    assert user.document.run.finder
    user.qtbot.keyClick(user.window, Qt.Key_F3)
    user.wait()
    assert user.document.sheet.dictionary is user.document.guest


def test_unions_own_image_is_the_result_and_its_votes_are_mapped(user):
    user.open_blurred(sharp("coins", 80), "gaussian:1.2")
    user.click(user.window.blur_panel.fold.heading)
    user.choose(user.window.blur_panel.finder, "Union")
    user.deblur()
    assert np.array_equal(user.document.run.pixels, dg.find_blur(user.document.photo.pixels, "union").image)
    user.click(user.window.search_panel.map)
    assert user.document.overlay_layer.levels[0][..., 3].any()
