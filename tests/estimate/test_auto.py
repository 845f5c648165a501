"""One click, on blurs with a known answer, after noise and JPEG."""

import io

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage, signal

import deblur_gui as dg
from deblur_gui import cli
from deblur_gui.blur import shapes
from deblur_gui.blur.kernels import spread
from deblur_gui.blur.model import SURE
from deblur_gui.estimate.contract import Search
from deblur_gui.estimate.verdict import verdict
from deblur_gui.utils.arrays import to_bytes
from tests.scenes import degrade, psnr, sharp


def photographed(name, kernel, size=(260, 300)):
    file = io.BytesIO()
    Image.fromarray(to_bytes(degrade(sharp(name, size), kernel, 0.004)[0])).save(file, "JPEG", quality=90)
    return np.asarray(Image.open(file))


def correlation(kernel, truth):
    return signal.correlate(kernel, truth).max() / np.linalg.norm(kernel) / np.linalg.norm(truth)


@pytest.mark.parametrize(
    ("name", "shape", "parameters"),
    [
        ("motorcycle", "motion", {"length": 9, "angle": 30}),
        ("coins", "motion", {"length": 24, "angle": 120}),
        ("motorcycle", "defocus", {"radius": 3.5}),
        ("coins", "defocus", {"radius": 8}),
        ("motorcycle", "gaussian", {"sigma": 1.8}),
        ("coins", "gaussian", {"sigma": 3.0}),
    ],
)
def test_a_shape_is_named_and_measured(name, shape, parameters):
    blur = dg.find_blur(photographed(name, dg.Blur.of(shape, **parameters).kernel))
    assert blur.shape == shape
    assert blur.parameters == pytest.approx(parameters, rel=0.2 if shape == "gaussian" else 0.08)
    assert blur.confidence >= SURE
    confidences = [each.confidence for each in (blur, *blur.alternatives)]
    assert confidences == sorted(confidences, reverse=True)


@pytest.mark.parametrize(("finder", "name", "size"), [("auto", "motorcycle", 11), ("edges", "coins", 27)])
def test_shake_is_traced_without_its_size(finder, name, size):
    kernel = shapes.shake(size, 3)
    blur = dg.find_blur(photographed(name, kernel), finder)
    assert blur.shape == "shake"
    assert blur.confidence >= SURE
    assert correlation(blur.kernel, kernel) > 0.8
    assert (blur.field, blur.is_lettering) == (None, False)


def portrait():
    """A sharp middle before a background that was meant to be soft."""
    scene = sharp("motorcycle", (260, 300))
    subject = np.hypot(*(each - each.mean() for each in np.indices(scene.shape))) < 85
    return np.where(subject, scene, ndimage.convolve(scene, shapes.defocus(6)))


def test_a_slight_blur_is_that_of_the_sharpest_part_and_is_called_soft():
    photo, truth = degrade(portrait(), shapes.gaussian(1.1), 0.004)
    blur = dg.find_blur(photo)
    assert spread(blur.kernel) == pytest.approx(1.1 * 2**0.5, rel=0.25)
    assert "shake" not in verdict(blur)
    assert psnr(dg.deblur(photo, blur.kernel).image, truth) > psnr(photo, truth) + 2


def test_a_soft_background_is_left_as_it_was_meant():
    assert dg.find_blur(degrade(portrait(), shapes.gaussian(0.2), 0.004)[0]).shape == "none"


def test_colours_that_are_focused_differently_lose_only_the_blur_of_the_sharpest():
    scene, kernels = sharp("motorcycle", (200, 220), colour=True), [shapes.defocus(each) for each in (5, 2.2, 4)]
    photo = np.dstack([ndimage.convolve(scene[..., number], each) for number, each in enumerate(kernels)])
    blur = dg.find_blur(photo + np.random.default_rng(0).normal(0, 0.004, photo.shape))
    likeliest = blur.alternatives[0] if blur.shape == "none" else blur
    assert spread(likeliest.kernel) == pytest.approx(spread(kernels[1]), rel=0.25)


def test_the_search_keeps_to_the_cause_that_is_given():
    photo = photographed("coins", shapes.motion(11, 30), (150, 150))
    kinds = {}
    for cause in ("focus", "shake"):
        blur = dg.find_blur(photo, settings={"cause": cause})
        kinds[cause] = {each.shape for each in (blur, *blur.alternatives)}
    assert "motion" in kinds["shake"] <= {"motion", "shake"}
    assert "motion" not in kinds["focus"]


def test_a_moving_subject_gets_an_area_and_the_rest_is_left(tmp_path, capsys):
    photo = sharp("motorcycle", (200, 300)).copy()
    photo[:, 140:] = ndimage.convolve(photo, shapes.motion(13, 20))[:, 140:]
    dg.write_image(source := tmp_path / "car.png", photo)
    assert not cli.main(["run", str(source), "-o", str(tmp_path / "out.png"), "--set", "cause=subject"])
    assert "Soft parts: Found" in capsys.readouterr().out
    same = dg.read_image(tmp_path / "out.png").pixels == dg.read_image(source).pixels
    assert same[:, :120].mean() > 0.8 > 0.4 > same[:, 170:].mean()


def test_the_spectrum_measures_motion_and_does_not_trust_shake():
    blur = dg.find_blur(photographed("coins", shapes.motion(17, 70)), "spectrum")
    assert blur.parameters == pytest.approx({"length": 17, "angle": 70}, abs=1.5)
    assert dg.find_blur(photographed("coins", shapes.shake(21, 3)), "spectrum").confidence < SURE


@pytest.mark.parametrize("name", ["motorcycle", "coins"])
def test_a_sharp_photo_is_said_to_be_sharp(name):
    blur = dg.find_blur(sharp(name, (200, 220), colour=True))
    assert (blur.shape, blur.kernel.shape) == ("none", (1, 1))
    assert blur.confidence >= SURE


@pytest.mark.parametrize("finder", ["auto", "spectrum", "edges"])
@pytest.mark.parametrize(
    "image", [np.zeros((90, 90)), np.full((70, 90, 3), 0.5), np.ones((90, 90)), np.eye(8), np.eye(1, 500)]
)
def test_a_flat_or_tiny_photo_says_nothing(image, finder):
    blur = dg.find_blur(image, finder)
    assert blur.shape == "none"
    assert blur.confidence < SURE


def test_noise_is_not_taken_for_blur():
    assert dg.find_blur(np.random.default_rng(0).normal(0.5, 0.05, (100, 120))).shape == "none"


def test_progress_rises_and_threads_change_nothing(monkeypatch):
    photo, reports = photographed("coins", shapes.shake(9, 1), (130, 130)), []
    monkeypatch.setenv("DEBLUR_THREADS", "3")
    blur = dg.find_blur(photo, progress=lambda *report: reports.append(report))
    fractions = [fraction for _, fraction, _ in reports]
    assert np.diff(fractions).min() > -1e-9
    assert fractions[-1] == 1
    assert sum(isinstance(preview, Search) for *_, preview in reports) > 5
    monkeypatch.setenv("DEBLUR_THREADS", "1")
    np.testing.assert_array_equal(dg.find_blur(photo).kernel, blur.kernel)


def test_a_search_can_be_cancelled(two_threads):
    def cancel(stage, fraction, preview):
        if fraction > 0.1:
            raise dg.Cancelled

    with pytest.raises(dg.Cancelled):
        dg.find_blur(sharp("coins", (130, 130)), progress=cancel)


def lettering(side=300):
    page = Image.new("L", (2 * side, 2 * side), 200)
    for row, words in enumerate(["Merci   Takk", "  Grazie  Hvala", "Danke    Kiitos", "   Obrigado", "Tack   Dank u"]):
        ImageDraw.Draw(page).text((50, 40 + 105 * row), words, 70, ImageFont.load_default(64))
    return np.asarray(page.reduce(2)) / np.float32(255)


def test_thin_strokes_do_not_hide_the_blur():
    kernel = shapes.shake(25, 2)
    assert correlation(dg.find_blur(degrade(lettering(), kernel, 0.004)[0]).kernel, kernel) > 0.75


def test_a_crop_the_size_of_a_number_plate_is_enough():
    blur = dg.find_blur(degrade(lettering(), shapes.defocus(3.5), 0.006)[0][70:112, 20:170])
    assert correlation(blur.kernel, shapes.defocus(3.5)) > 0.85


def test_a_large_grainy_photo_has_its_blur_found_in_its_own_pixels():
    small = degrade(sharp("motorcycle", (300, 360)), shapes.motion(15, 40), 0)[0]
    large = np.asarray(Image.fromarray(small).resize((5 * small.shape[1], 5 * len(small)), Image.LANCZOS))
    grain = ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 0.03, large.shape), 1.2)
    assert spread(dg.find_blur(large + grain).kernel) == pytest.approx(75 / 12**0.5, rel=0.15)


def test_a_blur_that_is_not_found_is_not_called_sharp():
    blur = dg.find_blur(photographed("motorcycle", shapes.shake(45, 1)), size=3)
    assert (blur.shape, blur.finding) == ("none", "blurred")
    assert blur.confidence < 0.1
    assert "is blurred, but the blur was not found" in verdict(blur)


def test_a_batch_ends_by_listing_what_it_left_alone(tmp_path, capsys):
    dg.write_image(tmp_path / "crisp.png", sharp("motorcycle", 150))
    dg.write_image(tmp_path / "blank.png", np.full((60, 60), 0.5))
    assert not cli.main(["run", str(tmp_path)])
    assert capsys.readouterr().out.splitlines()[-3:] == [
        "2 left as they were:",
        "  blank.png: it shows too little to tell whether it is blurred",
        "  crisp.png: it looks sharp",
    ]
