"""The selection, given made-up candidates."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from deblur_gui import Blur
from deblur_gui.blur import shapes
from deblur_gui.estimate.select import Prediction, Scored, selected
from deblur_gui.estimate.verdict import likeliest, verdict

ALONE = Blur(shapes.gaussian(0.2), "none", confidence=0.0, finding="blurred")


def shake(size, gain, deviation):
    return Scored(Blur(shapes.shake(size)), Prediction(gain, deviation))


def disc(gain, deviation):
    return Scored(Blur.of("defocus"), Prediction(gain, deviation))


def test_a_sure_gain_beats_a_larger_one_that_is_in_doubt():
    sure, doubtful = shake(9, 3, 0.5), shake(21, 4, 2.5)
    answer = selected([doubtful, sure], ALONE)
    assert answer.kernel is sure.blur.kernel
    assert [each.kernel for each in answer.alternatives] == [doubtful.blur.kernel]


def test_the_photo_is_left_alone_if_every_gain_is_in_doubt_and_the_likeliest_is_offered():
    hopeful = shake(9, 1, 2)
    answer = selected([shake(21, -1, 0.3), hopeful], ALONE)
    assert (answer.shape, answer.finding) == ("none", "blurred")
    assert likeliest(answer).kernel is hopeful.blur.kernel
    assert "would be a gamble" in verdict(answer)


def test_with_no_candidates_the_photo_is_left_alone():
    assert selected([], ALONE).shape == "none"


def test_a_name_breaks_a_near_tie_but_never_makes_a_blur_safe():
    assert selected([shake(9, 4.1, 1), disc(4, 1)], ALONE).shape == "defocus"
    assert selected([shake(9, 6, 1), disc(4, 1)], ALONE).shape == "shake"
    assert selected([disc(-0.05, 0.01)], ALONE).shape == "none"


@pytest.mark.parametrize(("gain", "words"), [(7, "should be clear"), (1.5, "modest gain")])
def test_the_verdict_says_how_sure_it_is(gain, words):
    assert words in verdict(selected([disc(gain, 0.5)], ALONE))


@given(st.lists(st.tuples(st.floats(-4, 12), st.floats(0.05, 4)), max_size=6), st.randoms())
def test_whatever_is_taken_is_likely_to_gain_and_the_order_does_not_matter(predictions, random):
    scored = [shake(9, *each) for each in predictions]
    answer = selected(scored, ALONE)
    random.shuffle(scored)
    assert selected(scored, ALONE).outlook == answer.outlook
    if answer.shape != "none":
        (taken,) = [each.prediction for each in scored if each.blur.kernel is answer.kernel]
        assert taken.gain > taken.deviation / 2
    assert len(answer.alternatives) == len(scored) - (answer.shape != "none")
