import numpy as np
import pytest
from scipy import ndimage

import deblur_gui as dg
from deblur_gui.restore.areas.look import Brushwork, Look, apply_look
from deblur_gui.utils.arrays import Region

RNG = np.random.default_rng(0)
PHOTO, RESULT = np.zeros((60, 80), np.float32), np.ones((60, 80), np.float32)
BOX = (10, 10, 50, 60)


def test_the_amount_runs_from_the_photo_to_the_result():
    photo, result = RNG.random((2, 9, 9, 3), np.float32)
    assert np.array_equal(apply_look(photo, result, amount=0, grain=1), photo)
    assert np.array_equal(apply_look(photo, result), result)
    assert apply_look(photo, result, amount=0.25) == pytest.approx(0.75 * photo + 0.25 * result, abs=1e-6)


def test_the_brush_raises_and_lowers_the_amount_within_its_range():
    brush = np.zeros(PHOTO.shape)
    brush[0, :3] = -1, 0.2, 1
    assert apply_look(PHOTO, RESULT, amount=0.5, brush=brush)[0, :4] == pytest.approx([0, 0.7, 1, 0.5])


def test_brushwork_on_a_large_photo_lands_in_its_place_at_any_scale():
    brush = np.zeros((11, 3001))
    brush[:, 1500:] = -1
    work = Brushwork.of(brush)
    assert work.over(Region(0, 1490, 11, 1511), 1)[5, [0, 20]] == pytest.approx([0, -1])
    assert work.over(Region(0, 0, 3, 751), 4)[1, [372, 378, 750]] == pytest.approx([0, -1, -1])


def test_an_area_has_its_own_amount_and_fades_in_over_its_feather():
    shown = apply_look(PHOTO, RESULT, amount=0.2, areas=[dg.Area.of(BOX, same_blur=True, amount=0.8, feather=8)])[30]
    assert shown[:10] == pytest.approx(0.2) and shown[19:51] == pytest.approx(0.8)
    assert (np.diff(shown[9:18]) > 0).all()


def test_the_feather_of_an_area_that_is_left_lies_outside_it():
    shown = apply_look(PHOTO, RESULT, areas=[dg.Area.of(BOX, dg.Blur.none(), feather=6)])[30]
    assert not shown[10:60].any() and 0 < shown[62] < 1 and shown[70] == 1


def test_grain_comes_back_once_and_a_streak_does_not():
    grain = RNG.normal(0, 0.01, (300, 80)).astype(np.float32)
    photo, flat = 0.5 + grain, np.full_like(grain, 0.5)
    photo[100, 20:60] += 0.3
    back = apply_look(photo, flat, grain=1) - flat
    assert np.corrcoef(back[120:].ravel(), grain[120:].ravel())[0, 1] > 0.95
    assert back[120:].std() == pytest.approx(0.01, rel=0.15)
    assert back[100, 25:55].mean() < 0.01
    assert apply_look(photo, flat + 0.6 * grain, grain=1)[120:].std() == pytest.approx(0.01, rel=0.1)


def test_grain_leaves_a_restored_edge_sharp():
    edge = np.tile(np.float32(0.2 + 0.6 * (np.arange(80) >= 40)), (60, 1))
    photo = ndimage.gaussian_filter(edge, 2) + RNG.normal(0, 0.005, edge.shape)
    assert apply_look(photo, edge, grain=1).mean(0) == pytest.approx(edge[0], abs=0.005)


def test_an_area_with_the_same_blur_changes_nothing_until_it_has_a_look():
    photo, kernel = ndimage.gaussian_filter(RNG.random((60, 80)), 1.5), dg.Blur.parse("gaussian:1.5").kernel
    whole = dg.deblur(photo, kernel, "wiener").image
    same = dg.deblur_areas(photo, [dg.Area.of(BOX, same_blur=True)], kernel, method="wiener").image
    none = dg.deblur_areas(photo, [dg.Area.of(BOX, same_blur=True, amount=0)], kernel, method="wiener").image
    assert np.array_equal(same, whole)
    assert none[10:50, 10:60] == pytest.approx(photo[10:50, 10:60]) and np.array_equal(none[:10], whole[:10])


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"amount": 50}, "from 0 to 1"),
        ({"grain": np.nan}, "from 0 to 1"),
        ({"brush": np.zeros((5, 5))}, "brushed on a photo of 5 × 5"),
        ({"brush": np.full(PHOTO.shape, 255)}, "from -1 to 1"),
    ],
)
def test_a_bad_look_is_refused(keywords, cause):
    with pytest.raises(dg.DeblurError, match=cause):
        apply_look(PHOTO, RESULT, **keywords)


def test_a_plain_look_costs_nothing():
    assert Look().applied(PHOTO, RESULT) is RESULT
