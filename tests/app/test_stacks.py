import numpy as np
import tifffile
from PySide6.QtCore import Qt

import deblur_gui as dg
from deblur_gui.app.stack.microscope import MicroscopeDialog
from tests.volumes import gain, recorded, specimen


def test_a_volume_is_looked_through_deconvolved_with_a_computed_psf_and_saved(user):
    psf = dg.compute_psf((0.2, 0.1, 0.1), kind="confocal").values
    truth = np.stack([400 * specimen("membranes", (12, 40, 48), seed) + 3 for seed in range(2)], 1)
    seen = np.stack([recorded(truth[:, channel], psf) for channel in range(2)], 1)
    metadata = {"axes": "ZCYX", "spacing": 0.2, "unit": "um"}
    tifffile.imwrite(user.folder / "cells.tif", seen, imagej=True, resolution=(10, 10), metadata=metadata)
    user.menu("open", "cells.tif")
    bar = user.window.stack_bar

    def likeness(shown, plane):
        return np.corrcoef(shown.ravel(), plane.ravel())[0, 1]

    user.focus(bar.sliders["Z"])
    user.qtbot.keyClick(bar.sliders["Z"], Qt.Key_Home)
    user.click(bar.sides)
    user.click(user.window.stage.views[0], user.camera.to_view(10.5, 30.5))
    shown = user.document.planes[0].levels[0]
    assert likeness(shown[:40, :48, 1], seen[0, 0]) > 0.999
    assert likeness(shown[44::2, :48, 0], seen[:, 1, 30]) > 0.999
    user.click(bar.is_shown)
    assert not user.document.planes[0].levels[0][:40, :48, 1].any()

    user.menu("compute-psf")
    dialog = user.window.findChild(MicroscopeDialog)
    user.choose(user.control("Microscope", dialog), "Confocal")
    user.click(dialog.start)
    user.deblur()
    assert "3-D" in user.window.banner.text.text()
    assert user.window.isWindowModified()
    user.menu("save", "sharp.tif")
    assert gain(tifffile.imread(user.folder / "sharp.tif"), seen, truth) > 3
    assert not user.window.isWindowModified()
