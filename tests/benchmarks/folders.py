"""The scan of a 12-megapixel JPEG, and a folder of 5,000 files in the window."""

import tempfile
from pathlib import Path

from PIL import Image
from scipy import ndimage

from deblur_gui.arrays import to_bytes
from deblur_gui.folders.previews import thumbnail
from deblur_gui.folders.scan import scan_photo
from deblur_gui.parallel import each
from tests.benchmarks.common import enlarged, photos, timed


def scanning(flags, folder):
    scene = enlarged(photos(flags, colour=True)[0], 3000, 4000)
    for name, pixels in (("sharp", scene), ("blurred", ndimage.uniform_filter(scene, 13, axes=(0, 1)))):
        Image.fromarray(to_bytes(pixels)).save(path := folder / f"{name}.jpg", quality=92)
        scan, alone = timed(scan_photo, path, repeats=3)
        _, many = timed(each, scan_photo, [path] * 6)
        _, small = timed(thumbnail, path, repeats=3)
        print(
            f"{name}: {scan}. {alone:.2f} s alone, {many / 6:.2f} s each in a folder; thumbnail {1000 * small:.0f} ms"
        )


def main(flags):
    with tempfile.TemporaryDirectory() as folder:
        scanning(flags, Path(folder))
