"""What users of other deblurring tools complain of, for every method."""

import numpy as np
import pytest

import deblur_gui as dg
from deblur_gui.blur import shapes
from deblur_gui.restore.options import Options
from deblur_gui.restore.restoration import Restoration
from deblur_gui.restore.table import METHODS
from deblur_gui.restore.tiles import Tile
from deblur_gui.utils.arrays import Region
from tests.scenes import LOPSIDED, degrade, psnr, sharp

every_method = pytest.mark.parametrize("method", METHODS)
DECONVOLVING = ["structured", "tv", "wiener", "richardson-lucy"]


@every_method
def test_the_border_is_about_as_good_as_the_middle(method):
    kernel = shapes.shake(9, 1)
    blurred, truth = degrade(sharp("brick", 130), kernel)
    errors = (dg.deblur(blurred, kernel, method).image - truth) ** 2
    rim = np.ones(truth.shape, bool)
    rim[8:-8, 8:-8] = False
    assert errors[rim].mean() ** 0.5 < 1.6 * errors[~rim].mean() ** 0.5
    assert errors[rim].mean() < ((blurred - truth)[rim] ** 2).mean() / 1.5


@every_method
@pytest.mark.parametrize("level", [0.0, 0.4, 1.0])
@pytest.mark.parametrize("noise", [None, 0.0])
def test_a_flat_image_stays_flat(method, level, noise):
    result = dg.deblur(np.full((40, 33), level), shapes.defocus(2), method, noise=noise).image
    assert result == pytest.approx(level, abs=2e-3)


@every_method
def test_an_image_with_no_noise_gets_better(method):
    blurred, truth = degrade(sharp("coins", 70), LOPSIDED, 0)
    assert psnr(dg.deblur(blurred, LOPSIDED, method, "fast", noise=0).image, truth) > psnr(blurred, truth) + 1


@every_method
@pytest.mark.parametrize("kernel", [LOPSIDED, LOPSIDED[1:, :4], LOPSIDED[1:3], np.array([[0, 0, 0, 1, 3, 1]])])
def test_no_kernel_is_shifted_or_mirrored(method, kernel):
    blurred, truth = degrade(sharp("coins", (81, 76)), kernel, 0.002)
    result = dg.deblur(blurred, kernel, method, "fast").image
    scores = {
        (y, x): psnr(np.roll(result, (y, x), (0, 1))[4:-4, 4:-4], truth[4:-4, 4:-4])
        for y in (-1, 0, 1)
        for x in (-1, 0, 1)
    }
    assert max(scores, key=scores.get) == (0, 0)
    assert psnr(result, truth) > psnr(blurred, truth) + 2


@every_method
def test_an_unnormalised_kernel_keeps_the_brightness(method):
    blurred, truth = degrade(sharp(size=80), LOPSIDED)
    assert dg.deblur(blurred, 40 * LOPSIDED, method, "fast").image.mean() == pytest.approx(truth.mean(), abs=0.002)


@every_method
def test_colour_is_sharpened_without_fringes(method):
    blurred, truth = degrade(sharp("motorcycle", 70, colour=True), LOPSIDED)
    assert psnr(dg.deblur(blurred, LOPSIDED, method, "fast").image, truth) > psnr(blurred, truth) + 2
    grey = dg.deblur(np.dstack([blurred[..., 1]] * 3), LOPSIDED, method, "fast").image
    assert np.ptp(grey, axis=2).max() < 1e-3


@pytest.mark.parametrize("method", DECONVOLVING)
def test_tiles_cannot_be_told_from_the_whole(method):
    kernel = shapes.motion(17, 20)
    blurred, truth = degrade(sharp("motorcycle", (300, 741)), kernel)
    restoration = Restoration(blurred, kernel, Options(method))
    assert len(restoration.solving.tiles()) > 1
    whole = restoration.solving.solve_tile(Tile(*[Region.whole(truth.shape)] * 2), lambda *_: None)
    tiled = restoration.run().image
    assert psnr(tiled, truth) == pytest.approx(psnr(whole, truth), abs=0.1)
    seam = restoration.solving.tiles()[1].core.left
    jump, usual = (np.abs(image[:, seam] - image[:, seam - 1]).mean() for image in (tiled, whole))
    assert jump == pytest.approx(usual, abs=0.3 / 255)
    steps = np.abs(np.diff((tiled - whole)[:, seam - 4 : seam + 4])).mean(0)
    assert steps[3] <= 1.5 * np.median(steps) + 1e-4  # the seam is no more of a step than the columns beside it
    assert np.std((tiled - whole)[:, seam - 4 : seam + 4]) < np.std(whole - truth) / 3


def test_direct_tiles_and_a_preview_match_the_whole():
    blurred, _ = degrade(sharp("coins", (60, 300)), LOPSIDED)
    restoration = Restoration(blurred, LOPSIDED, Options("direct", "fast"))
    whole = restoration.seen.pasted(
        restoration.solving.solve_tile(Tile(*[Region.whole(blurred.shape)] * 2), lambda *_: None)
    )
    part = Region(11, 131, 50, 200)
    assert np.abs(restoration.run().image - whole).mean() < 1e-4
    assert np.abs(restoration.run(region=part).image - whole[part.slices]).mean() < 1e-4


def test_a_24_megapixel_photo_is_tiled_and_can_be_tuned_on_a_crop():
    photo = np.broadcast_to(np.resize(sharp("coins")[100], 6000), (4000, 6000))
    restoration = Restoration(photo, shapes.motion(21), Options(quality="fast", reduce=False))
    assert sum(tile.core.area for tile in restoration.solving.tiles()) == photo.size
    assert max(tile.context.area for tile in restoration.solving.tiles()) < 10**6
    assert restoration.run(region=Region(2000, 3000, 2100, 3200)).image.shape == (100, 200)


@every_method
def test_cancelling_stops_the_work(method, two_threads):
    fractions = []

    def cancel(stage, fraction, preview):
        fractions.append(fraction)
        if len(fractions) == 2:
            raise dg.Cancelled

    with pytest.raises(dg.Cancelled):
        dg.deblur(sharp("motorcycle", (200, 741)), LOPSIDED, method, progress=cancel)
    assert len(fractions) == 2
    assert fractions[-1] < 0.6
