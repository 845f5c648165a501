"""Areas, on scenes that are made in layers, as a camera sees a moving thing or a soft background."""

import numpy as np
import pytest
from scipy import ndimage

import deblur_gui as dg
from deblur_gui.blur import shapes
from deblur_gui.restore.areas.composite import Composite
from deblur_gui.restore.options import Options
from deblur_gui.utils.arrays import Region
from tests.scenes import degrade, one_blurred_thing, psnr, sharp, turning

MOTION = shapes.motion(13, 160)
PHOTO, TRUTH, THING = one_blurred_thing(MOTION)
DISTANCE = ndimage.distance_transform_edt(~THING)
BOX = (12, 18, 138, 172)


def gain(result, where, photo=PHOTO, truth=TRUTH):
    return psnr(result[where], truth[where]) - psnr(photo[where], truth[where])


@pytest.mark.parametrize("place", [THING, DISTANCE < 14, BOX], ids=["tight", "loose", "box"])
def test_a_thing_is_restored_with_no_halo_however_roughly_it_is_marked(place):
    area = dg.Area.of(place, MOTION)
    result = dg.deblur_areas(PHOTO, [area]).image
    outside = ~area.pixels(Region.whole(PHOTO.shape))
    assert np.array_equal(result[outside], PHOTO[outside])
    assert gain(result, THING) > 3
    assert gain(result, (DISTANCE < 7) & ~ndimage.binary_erosion(THING, iterations=7)) > 0.3
    assert psnr(result[DISTANCE > 7], PHOTO[DISTANCE > 7]) > 45


def test_it_is_trimming_that_spares_the_scenery_in_a_box():
    result = dg.deblur_areas(PHOTO, [dg.Area.of(BOX, MOTION, trim=False)]).image
    assert psnr(result[DISTANCE > 7], PHOTO[DISTANCE > 7]) < 40


def test_a_wrong_kernel_still_shows_its_effect():
    result = dg.deblur_areas(PHOTO, [dg.Area.of(BOX, shapes.motion(21, 70))], quality="fast").image
    assert (result != PHOTO)[THING].mean() > 0.6


def test_a_background_is_restored_round_a_sharp_subject_by_either_kind_of_area():
    photo, truth, subject = one_blurred_thing(shapes.defocus(3), "motorcycle", "coins", behind=True)
    beside = ~subject & ndimage.binary_dilation(subject, iterations=8)
    by_own_blur = dg.deblur_areas(photo, [dg.Area.of(~subject, shapes.defocus(3))])
    by_none = dg.deblur_areas(photo, [dg.Area.of(subject, dg.Blur.none())], shapes.defocus(3))
    for result in (by_own_blur.image, by_none.image):
        assert np.array_equal(result[subject], photo[subject])
        assert gain(result, ~subject, photo, truth) > 3
        assert gain(result, beside, photo, truth) > 0.5


def test_an_area_and_the_rest_each_lose_their_own_blur_with_no_seam():
    truth = sharp("motorcycle", (110, 170), colour=True)
    left, right = (ndimage.convolve(truth, kernel[..., None]) for kernel in (shapes.defocus(3), MOTION))
    photo = np.hstack([left[:, :85], right[:, 85:]])
    result = dg.deblur_areas(photo, [dg.Area.of((0, 85, 110, 170), MOTION)], shapes.defocus(3)).image
    for columns, least in ((np.s_[12:70], 3), (np.s_[100:158], 3), (np.s_[80:90], 1)):
        assert gain(result, np.s_[12:-12, columns], photo, truth) > least
    steps, true_steps = (np.abs(np.diff(each, axis=1)).mean((0, 2))[80:90] for each in (result, truth))
    assert (steps < 1.25 * true_steps).all()


def test_the_later_area_wins_and_protected_pixels_stay():
    stamp = np.zeros(PHOTO.shape, bool)
    stamp[90:96, 80:110] = True
    areas = [dg.Area.of(THING, MOTION), dg.Area.of((50, 70, 70, 100), dg.Blur.none())]
    same = dg.deblur_areas(PHOTO, areas, quality="fast", mask=stamp).image == PHOTO
    assert same[50:70, 70:100].all()
    assert same[stamp].all()
    assert (dg.deblur_areas(PHOTO, areas[::-1], quality="fast").image != PHOTO)[55:65, 80:90].all()


def test_an_areas_strength_multiplies_the_photos():
    def restored(own, whole):
        return dg.deblur_areas(PHOTO, [dg.Area.of(THING, MOTION, own)], quality="fast", strength=whole).image

    assert np.array_equal(restored(0.25, 2), restored(1, 0.5))
    assert np.abs(np.diff(restored(0.25, 1))).sum() < np.abs(np.diff(restored(1, 1))).sum()


def test_a_region_matches_the_whole_and_no_areas_is_plain_deblurring():
    composite, part = Composite(PHOTO, dg.Blur.none(), Options(), [dg.Area.of(BOX, MOTION)]), Region(0, 60, 80, 190)
    assert psnr(composite.run(region=part).image, composite.run().image[part.slices].clip(0, 1)) > 48
    blurred, _ = degrade(sharp(size=60), MOTION)
    assert np.array_equal(dg.deblur_areas(blurred, [], MOTION).image, dg.deblur(blurred, MOTION).image)


def test_the_finish_is_shown_to_hold_back_in_an_untrimmed_box_and_nowhere_else():
    chart = dg.deblur_areas(PHOTO, [dg.Area.of(BOX, MOTION, trim=False)], noise=0.004).held_back
    inside = np.zeros(PHOTO.shape, bool)
    inside[Region(*BOX).slices] = True
    cells = np.s_[:: chart.step, :: chart.step]
    assert not chart.values[~ndimage.binary_dilation(inside, iterations=6)[cells]].any()
    trimmed = dg.deblur_areas(PHOTO, [dg.Area.of(BOX, MOTION)], noise=0.004).held_back
    assert chart.values[THING[cells]].mean() > 2 * trimmed.values[THING[cells]].mean()


def test_an_area_takes_a_field():
    photo, truth, kernels = turning()
    result = dg.deblur_areas(photo, [dg.Area.of((0, 50, 96, 128), dg.Field.of(kernels, photo.shape))]).image
    assert gain(result, np.s_[:, 60:], photo, truth) > 4


def test_the_blur_of_an_area_is_found_though_its_box_holds_sharp_scenery():
    photo, _, _ = one_blurred_thing(MOTION, size=(240, 300))
    blur = dg.find_area_blur(photo, dg.Area.of((25, 35, 215, 265)), "spectrum")
    assert (blur.value("length"), blur.value("angle")) == pytest.approx((13, 160), abs=2)


@pytest.mark.parametrize("place", [(70, 90, 71, 91), (0, 0, 3, 190), np.zeros(PHOTO.shape), np.eye(*PHOTO.shape)])
@pytest.mark.parametrize("blur", [MOTION, None], ids=["set", "found"])
def test_a_tiny_thin_or_empty_area_does_no_harm(place, blur):
    result = dg.deblur_areas(PHOTO, [dg.Area.of(place, blur)], quality="fast").image
    assert psnr(result, PHOTO) > 35


@pytest.mark.parametrize(
    ("areas", "cause"),
    [
        (lambda: [dg.Area.of((0, 0, 10))], "four whole numbers"),
        (lambda: [dg.Area.of((0.5, 0, 10, 10))], "four whole numbers"),
        (lambda: [dg.Area.of((20, 0, 10, 10))], "at least one pixel"),
        (lambda: [dg.Area.of((0, 0, 151, 10), name="Car")], "“Car” reaches beyond"),
        (lambda: [dg.Area.of(np.ones((9, 8)))], "painted on a photo of 8 × 9"),
        (lambda: [dg.Area.of(BOX, strength=0)], "strength of an area"),
        (lambda: [dg.Area.of(BOX, name="two\nlines")], "one line"),
        (lambda: [dg.Area.of(BOX)] * 33, "limit is 32"),
        (lambda: dg.Area.of(BOX), "a list"),
    ],
)
def test_a_bad_area_is_refused(areas, cause):
    with pytest.raises(dg.DeblurError, match=cause):
        dg.deblur_areas(PHOTO, areas())
