from pathlib import Path

import imageio.v3 as imageio
import numpy as np
import pytest
from PySide6.QtWidgets import QInputDialog

from tests.scenes import psnr, sharp


def test_a_student_does_a_task_answers_a_question_and_hands_in_the_work(user, monkeypatch):
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("A <student>", True))
    user.menu("open-lesson", Path(__file__).parents[1] / "formats" / "lesson-2.toml")
    bar = user.window.lesson_bar
    assert "&lt;b&gt;wrong" in bar.text.text()
    assert "<img" in bar.objective.text()
    assert "{" not in bar.invite.text().partition("</style>")[2]
    assert user.window.stage.views[0].sides[0].caption == "Before"
    assert bar.exercise.verdict.text().startswith("Not yet")
    user.click(bar.exercise.hint_button)
    user.type(user.control("Length"), 9)
    user.deblur()
    assert bar.exercise.verdict.text().startswith("Done")
    user.click(bar.next)
    for number, told in ((1, "Not that one."), (2, "Right.")):
        user.click(bar.exercise.choices.button(number))
        assert bar.exercise.verdict.text() == told
    user.menu("export-work", "work.html")
    page = user.path.read_text("utf-8")
    for part in ("A &lt;student&gt;", "Right, after 1 try, with the hint", "Right, after 2 tries", 'alt="The photo"'):
        assert part in page
    user.menu("export-work", "work.pdf")
    assert user.path.read_bytes().startswith(b"%PDF")


def test_a_view_becomes_a_step_that_gives_the_same_result(user):
    user.open_blurred(sharp("coins", 90))
    user.set_motion()
    user.deblur()
    result = user.document.run.pixels
    user.menu("add-step")
    dialog, user.path = user.window.lab.step_dialog, user.folder / "Mine.toml"
    user.click(dialog.new)
    user.type(dialog.title, 'A "streak"')
    user.click(dialog.add)
    (user.folder / "photo.png").unlink()
    user.menu("open-lesson", "Mine.toml")
    assert user.window.lesson_bar.title.text() == 'A "streak"'
    assert user.document.run.pixels == pytest.approx(result, abs=1e-5)


@pytest.mark.parametrize(("method", "blur"), [("Dictionary", 11), ("Direct", 5)])
def test_a_result_s_rounds_are_exported_from_the_photo_to_the_result(user, method, blur):
    truth = user.open_blurred(sharp("coins", 70), f"motion:{blur},30")
    user.set_motion(blur)
    user.choose(user.window.restore_panel.method, method)
    user.menu("animate-result", "rounds.png")
    frames, zoom = imageio.imread(user.path, index=..., mode="L") / 255, 480 // max(truth.shape)
    scores = [psnr(each[::zoom, ::zoom][: len(truth)], truth) for each in frames]
    assert len(scores) > 4
    assert scores[-1] > scores[0] + 1


def test_the_lab_shakes_a_burst_and_scores_its_merge(user):
    user.open_blurred(sharp("motorcycle", 130), "none", noise=0)
    user.set_motion(7, 0)
    user.menu("lab")
    user.type(user.control("Frames"), 2)
    user.menu("simulate-burst")
    first, second = (each.source.read().pixels for each in user.document.frames)
    assert not np.allclose(first, second, atol=0.05)
    assert user.document.run.scores.isnr > 2
