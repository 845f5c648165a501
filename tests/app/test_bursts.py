from PySide6.QtCore import Qt

import deblur_gui as dg
from tests.scenes import burst, psnr


def test_frames_are_merged_shown_in_a_strip_compared_switched_off_and_saved(user):
    frames, truth, _ = burst(("motion:7,0", "motion:7,90"), side=130)
    user.paths = [user.folder / f"{number}.png" for number in range(2)]
    for path, frame in zip(user.paths, frames, strict=True):
        dg.write_image(path, frame)
    user.menu("merge")
    strip = user.window.frames.list
    assert all("% of the detail" in strip.item(row).text() for row in range(2))
    user.menu("save", "merged.png")
    assert psnr(dg.read_image(user.folder / "merged.png").pixels, truth) > psnr(frames[0], truth) + 4

    user.click(strip.viewport(), strip.visualItemRect(strip.item(1)).center().toPointF())
    assert user.document.reference.name == "1.png"
    user.focus(strip)
    user.qtbot.keyClick(strip, Qt.Key_Space)
    assert "Switched off" in strip.item(1).text()
