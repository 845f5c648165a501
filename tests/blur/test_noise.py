import io

import numpy as np
import pytest
from PIL import Image

import deblur_gui as dg
from deblur_gui.arrays import to_bytes
from deblur_gui.blur import shapes
from tests.scenes import degrade, psnr, sharp


@pytest.mark.parametrize("colour", [False, True])
@pytest.mark.parametrize("level", [2, 8])
def test_white_noise_is_measured(level, colour):
    blurred, _ = degrade(sharp(colour=colour), shapes.defocus(3), level / 255)
    assert 255 * dg.deblur(blurred, shapes.defocus(3), "wiener", "fast").noise == pytest.approx(level, rel=0.2)


def test_noise_that_jpeg_smoothed_is_still_counted():
    kernel = shapes.defocus(8)
    blurred, truth = degrade(sharp("coins"), kernel, 4 / 255)
    file = io.BytesIO()
    Image.fromarray((blurred.clip(0, 1) * 255).round().astype(np.uint8)).save(file, "JPEG", quality=60)
    photo = np.asarray(Image.open(file))
    result = dg.deblur(photo, kernel)
    assert 2.5 < 255 * result.noise < 6
    assert psnr(result.image, truth) > psnr(dg.deblur(photo, kernel, noise=1 / 255).image, truth) + 2


@pytest.mark.parametrize("kernel", [shapes.motion(15, 30), shapes.defocus(4)])
def test_the_noise_of_a_photo_that_was_reduced_compressed_and_enlarged_is_not_read_too_low(kernel):
    blurred = degrade(sharp("coins"), kernel, 0)[0]
    whole = Image.fromarray(to_bytes(blurred))
    whole.reduce(2).save(file := io.BytesIO(), "JPEG", quality=60)
    forwarded = (
        np.asarray(Image.open(file).resize(whole.size, Image.BICUBIC, (0, 0, whole.width / 2, whole.height / 2))) / 255
    )
    assert dg.deblur(forwarded, kernel, quality="fast").noise > 0.65 * np.std(
        forwarded - blurred
    )  # some is lost detail
