"""The parsers that we wrote ourselves, each with a good input. Any input must give a result or a `FileError`."""

import io
import tempfile
from contextlib import suppress
from pathlib import Path

from PIL import Image

from deblur_gui import FileError, read_image, write_image
from deblur_gui.api.recipe_files import decode_recipe, encode_recipe
from deblur_gui.io.metadata import exif, ifd, photoshop, xmp

PACKET = (
    b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    b'<rdf:Description tiff:Orientation="6"><mwg-rs:Area stArea:x="0.2" stArea:y="0.4" stArea:w="0.1" stArea:h="0.3"/>'
    b"<MPReg:Rectangle>0.1, 0.2, 0.3, 0.4</MPReg:Rectangle></rdf:Description></rdf:RDF></x:xmpmeta>"
)


def _tags():
    tags = Image.Exif()
    tags.update({0x0112: 6, 0x010F: "Maker", 0x011A: 72.0, 0x011B: 72.0})
    tags.get_ifd(0x8769).update({0x927C: b"Nikon\0notes", 0xA002: 8, 0xA003: 8})
    return tags


def _saved(kind, **how):
    Image.new("RGB", (8, 8)).save(file := io.BytesIO(), kind, exif=_tags(), **how)
    return file.getvalue()


def directories(content):
    ifd.exif_block(ifd.descriptive(ifd.first_directory(io.BytesIO(content))))


def exif_block(content):
    upright = exif.reset(content, True)
    assert exif.orientation(upright) == 1


def xmp_packet(content):
    xmp.with_event(xmp.reset(content, 1 + len(content) % 8), "program", "told")


def resources(content):
    for each in (photoshop.iptc, photoshop.rights, photoshop.paths):
        each(content)


def jpeg_segments(content):
    with tempfile.TemporaryDirectory() as folder, suppress(FileError):
        (path := Path(folder) / "a.jpg").write_bytes(content)
        picture = read_image(path)
        for name in ("b.jpg", "b.tif"):
            write_image(path.with_name(name), picture.with_pixels(picture.pixels, "told"))


def recipe(content):
    with suppress(FileError):
        encode_recipe(decode_recipe(content, "recipe"))


FORMATS = Path(__file__).parent / "formats"
PARSERS = {
    "directories": (directories, _tags().tobytes()[6:]),
    "exif": (exif_block, _tags().tobytes()[6:]),
    "xmp": (xmp_packet, PACKET),
    "resources": (resources, photoshop.wrapped(b"\x1c\x02\x05\0\x02ab")),
    "jpeg": (jpeg_segments, _saved("JPEG", xmp=PACKET, comment="words")),
    "recipe": (recipe, (FORMATS / "recipe-6.json").read_bytes()),
    "measurement": (recipe, (FORMATS / "recipe-7.json").read_bytes()),
}
