"""The photos and fonts that scenes are made from, fetched from Debian's packages into a working folder.

- `endless-sky-high-dpi`: only the photos that its copyright file marks as public domain and as coming from Unsplash,
  NASA, the US Geological Survey, the US Army or the Library of Congress.
- scikit-image's astronaut, rocket and Hubble deep field (NASA, public domain), and coffee, grass and gravel (CC0).
- Lettering is drawn by us, in Pillow's Aileron (CC0) and in `fonts-urw-base35`. No font is shipped.
"""

import re
import subprocess
from fnmatch import fnmatch
from pathlib import Path

import numpy as np
from PIL import Image

from deblur_gui.arrays import to_bytes
from deblur_gui.sparse.examples import photo

_PHOTOS, _FONTS = "endless-sky-high-dpi", "fonts-urw-base35"
_DONORS = re.compile("unsplash|NASA|USGS|US Army|Library of Congress")
_BUNDLED = ("astronaut", "coffee", "rocket", "hubble_deep_field", "grass", "gravel")


def unpacked(package: str, work: Path) -> Path:
    folder = work / package
    if not folder.exists():
        subprocess.run(["apt-get", "download", package], cwd=work, check=True)
        subprocess.run(["dpkg-deb", "-x", next(work.glob(f"{package}_*.deb")), folder], check=True)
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


def fonts(work: Path) -> list[Path]:
    """Text faces. The package's two faces of symbols are left out."""
    faces = sorted(unpacked(_FONTS, work).rglob("*.otf"))
    return [path for path in faces if not path.name.startswith(("D05", "StandardSymbols"))]
