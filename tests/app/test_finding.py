"""What the window says of one click's answer, and what the user can say back."""

import numpy as np

from deblur_gui.estimate import select
from tests.scenes import psnr, sharp


def test_the_cause_narrows_the_search_and_the_candidates_have_captions_and_follow_the_view(user):
    user.open_blurred(sharp("motorcycle", (130, 260)), "defocus:3")
    user.choose(user.window.blur_panel.questions.cause, "Missed focus")
    user.deblur()
    assert "gain" in user.document.message
    assert not {each.shape for each in user.document.candidates} & {"motion"}
    assert user.window.blur_panel.found.buttons[0].text() in ("Defocus", "Gentler")
    crops = []
    for left in (0, 170):
        user.document.crops = ()
        user.camera.fit(user.document.photo.whole._replace(left=left, right=left + 60, top=40, bottom=80))
        user.qtbot.waitUntil(lambda: bool(user.document.crops))
        user.wait()
        crops.append(user.document.crops[0])
    assert not np.array_equal(*crops)


def test_when_nothing_is_safe_the_likeliest_is_one_click_away(user, monkeypatch):
    monkeypatch.setattr(select, "ALONE", 100)
    truth = user.open_blurred(sharp("motorcycle", 130), "defocus:3")
    user.deblur()
    assert user.document.run is None
    assert "would be a gamble" in user.window.banner.text.text()
    user.click(user.window.banner.offer)
    assert psnr(user.document.run.pixels, truth) > psnr(user.document.photo.pixels, truth) + 2
