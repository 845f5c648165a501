"""Small JPEG files as a camera writes them."""

from PIL import ExifTags, Image

import deblur_gui as dg
from deblur_gui.utils.arrays import to_bytes
from tests.scenes import degrade, sharp


def shoot(path, scene="motorcycle", blur="none", second=None, side=150, orientation=1):
    """Returns the truth."""
    photo, truth = degrade(sharp(scene, side, colour=True), dg.Blur.parse(blur).kernel, 0.004)
    tags = Image.Exif()
    tags[ExifTags.Base.Orientation] = orientation
    if second is not None:
        tags.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = f"2024:05:06 10:00:{second:02}"
    Image.fromarray(to_bytes(photo)).save(path, quality=95, exif=tags)
    return truth
