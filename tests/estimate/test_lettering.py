"""One click on photographed pages, in a font that nothing for lettering was trained on."""

import io

import numpy as np
import pytest
from PIL import Image
from scipy import signal

import deblur_gui as dg
from deblur_gui import cli
from deblur_gui.blur import shapes
from deblur_gui.estimate.photo.paper import sheet_of
from deblur_gui.estimate.photo.pyramid import Pyramid
from deblur_gui.utils.arrays import to_bytes
from deblur_gui.utils.progress import silent
from tests.scenes import degrade, printed, psnr, sharp


def photographed(scene, kernel):
    blurred, truth = degrade(scene, kernel, 0.005)
    Image.fromarray(to_bytes(blurred)).save(file := io.BytesIO(), "JPEG", quality=90)
    return np.asarray(Image.open(file)) / np.float32(255), truth


def unevenly_lit(page, paper, ink):
    light = np.linspace(0.7, 1, page.shape[1])[:, None]
    return ((ink + np.subtract(paper, ink) * page[..., None]) * light).astype(np.float32)


@pytest.mark.parametrize(
    ("paper", "ink", "is_dark_ink"), [((0.9, 0.85, 0.5), (0.1, 0.1, 0.3), True), ((0.1, 0.2, 0.1), (0.9,) * 3, False)]
)
def test_a_shaken_page_is_traced_whatever_its_paper_and_light(paper, ink, is_dark_ink):
    kernel = shapes.shake(19, 2)
    photo, _ = photographed(unevenly_lit(printed(), paper, ink), kernel)
    assert sheet_of(Pyramid(photo, silent), photo).is_dark_ink == is_dark_ink
    blur = dg.find_blur(photo, "uniform")
    assert blur.is_lettering
    assert signal.correlate(blur.kernel, kernel).max() / np.linalg.norm(blur.kernel) / np.linalg.norm(kernel) > 0.9


def test_a_sharp_page_is_left_as_it_is():
    blur = dg.find_blur(photographed(0.1 + 0.7 * printed(), shapes.gaussian(0.4))[0])
    assert (blur.shape, blur.finding) == ("none", "")


@pytest.mark.parametrize("name", ["motorcycle", "chelsea", "coins", "brick"])
def test_a_photo_with_a_signboard_is_not_a_page(name):
    scene = sharp(name, (300, 380), colour=True)
    np.atleast_3d(scene)[30:110, 40:200] = 0.9 * printed()[:80, :160, None]
    photo, _ = photographed(scene, shapes.shake(13, 1))
    assert not sheet_of(Pyramid(photo, silent), photo).has_paper


def test_the_command_says_that_it_used_the_text_atoms_and_they_beat_the_general_ones(tmp_path, capsys):
    photo, truth = photographed(0.1 + 0.7 * printed(), shapes.defocus(3.5))
    dg.write_image(source := tmp_path / "page.png", photo)
    cli.main(["run", str(source), "-o", str(tmp_path / "text.png"), "--save-kernel", str(tmp_path / "kernel.npy")])
    said = capsys.readouterr().out
    assert "text atoms" in said
    assert "crisp but wrong" not in said
    general = dg.deblur(photo, dg.read_kernel(tmp_path / "kernel.npy")).image
    assert (
        psnr(dg.read_image(tmp_path / "text.png").pixels, truth) > psnr(general, truth) + 0.3 > psnr(photo, truth) + 4
    )


def test_the_user_can_overrule_it_either_way():
    page, _ = photographed(0.1 + 0.7 * printed()[:110, :110], shapes.defocus(2.5))
    cat, _ = photographed(sharp("chelsea", (110, 110)), shapes.defocus(2.5))
    assert not dg.find_blur(page, "uniform", 7, settings={"lettering": "no"}).is_lettering
    assert dg.find_blur(cat, "uniform", 7, settings={"lettering": "yes"}).is_lettering


def test_ink_that_the_blur_left_pale_is_not_taken_for_the_photos_black():
    kernel = shapes.motion(33, 50)
    photo, truth = photographed(0.08 + 0.55 * printed(22), kernel)
    assert photo.min() > photo.max() / 2
    finished, alone = (dg.deblur(photo, kernel, settings={"finish": each}).image for each in (True, False))
    assert psnr(finished, truth) > psnr(alone, truth) - 0.5
