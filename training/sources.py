"""The photos and fonts that scenes are made from, fetched from Debian's packages into a working folder.

- `endless-sky-high-dpi`: only the photos that its copyright file marks as public domain and as coming from Unsplash,
  NASA, the US Geological Survey, the US Army or the Library of Congress.
- A folder of photos of people and near things, which the user gives. docs/training.md names the ones that we use.
- scikit-image's astronaut, rocket and Hubble deep field (NASA, public domain), and coffee, grass and gravel (CC0).
- Lettering is drawn by us, in Pillow's Aileron (CC0) and in `fonts-urw-base35`. No font is shipped.
- Pages are set in faces under the SIL Open Font, Apache or ParaType licence, or the AGPL with a font exception.
  Aileron, Liberation and DejaVu are left out of those, since tests and benchmarks are set in them.
"""

import hashlib
import re
import subprocess
from fnmatch import fnmatch
from importlib import metadata
from pathlib import Path

import numpy as np
from PIL import Image

from deblur_gui.sparse.learning.examples import photo
from deblur_gui.utils.arrays import to_bytes

from . import stages

_PHOTOS, _FONTS = "endless-sky-high-dpi", "fonts-urw-base35"
_DONORS = re.compile("unsplash|NASA|USGS|US Army|Library of Congress")
_BUNDLED = ("astronaut", "coffee", "rocket", "hubble_deep_field", "grass", "gravel")
_FACES = {
    "fonts-cantarell": "Cantarell-Regular Cantarell-Bold",
    "fonts-crosextra-caladea": "Caladea-Regular Caladea-Italic",
    "fonts-crosextra-carlito": "Carlito-Regular Carlito-Bold",
    "fonts-firacode": "FiraCode-Regular",
    "fonts-lato": "Lato-Regular Lato-Italic",
    "fonts-linuxlibertine": "LinLibertine_R",
    "fonts-open-sans": "OpenSans-Regular OpenSans-Semibold",
    "fonts-paratype": "PTF55F PTS55F PTC55F PTM55F",
    "fonts-roboto-unhinted": "Roboto-Regular Roboto-Medium RobotoCondensed-Regular",
    "fonts-sil-charis": "CharisSIL-Regular",
    "fonts-urw-base35": "NimbusSans-Regular NimbusSans-Bold NimbusRoman-Regular NimbusRoman-Bold NimbusRoman-Italic "
    "C059-Roman P052-Roman URWGothic-Book",
}


def unpacked(package: str, work: Path) -> Path:
    folder = work / package
    if not folder.exists():
        subprocess.run(["apt-get", "download", package], cwd=work, check=True)
        draft = work / f"{package}.draft"
        subprocess.run(["dpkg-deb", "-x", next(work.glob(f"{package}_*.deb")), draft], check=True)
        draft.replace(folder)
    return folder


def is_free(name: str, copyright_text: str) -> bool:
    """Whether a Debian copyright file gives this file to the public domain. The last stanza that names it counts."""
    free = False
    for stanza in copyright_text.split("\n\n"):
        files = re.match(r"Files:(.*?)\nCopyright:", stanza.strip(), re.DOTALL)
        if files and any(fnmatch(name, pattern) for pattern in files[1].split()):
            free = "License: public-domain" in stanza and bool(_DONORS.search(stanza))
    return free


def photos(work: Path) -> list[Image.Image]:
    """RGB photos. Most are a little soft at their own size, so scenes reduce them."""
    folder = unpacked(_PHOTOS, work)
    terms = (folder / "usr/share/doc" / _PHOTOS / "copyright").read_text()
    paths = sorted(path for path in folder.rglob("*.jpg") if is_free("/".join(path.parts[-3:]), terms))
    found = [Image.open(path).convert("RGB") for path in paths]
    found += [Image.fromarray(to_bytes(np.asarray(photo(name)))).convert("RGB") for name in _BUNDLED]
    return found


def photos_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("*") if path.suffix.lower() in (".jpg", ".jpeg", ".png"))


def faces(work: Path) -> list[Path]:
    """The fonts in which pages are set."""
    return [
        next(unpacked(package, work).rglob(f"{name}.[ot]tf"))
        for package, names in _FACES.items()
        for name in names.split()
    ]


def described(kinds: tuple[str, ...], work: Path, folder: Path | None) -> dict[str, str]:
    """For the manifest: the version of each package that these kinds of source come from, and the folder's hash."""
    packages = [_PHOTOS] * (stages.PHOTOS in kinds) + list(_FACES) * (stages.FONTS in kinds)
    found = {"scikit-image": metadata.version("scikit-image")} if stages.SAMPLES in kinds else {}
    for package in packages:
        archive = next(unpacked(package, work).parent.glob(f"{package}_*.deb"))
        found[package] = archive.name.split("_")[1].replace("%3a", ":")
    if folder and stages.PHOTOS in kinds:
        paths = photos_in(folder)
        found[f"a folder of {len(paths)} photos"] = hashlib.sha256(b"".join(map(Path.read_bytes, paths))).hexdigest()
    return found


def fonts(work: Path) -> list[Path]:
    """Text faces. The package's two faces of symbols are left out."""
    faces = sorted(unpacked(_FONTS, work).rglob("*.otf"))
    return [path for path in faces if not path.name.startswith(("D05", "StandardSymbols"))]
