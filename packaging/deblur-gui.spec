# Builds dist/deblur-gui/, which holds both commands:
#     python packaging/bootstrap.py --with bundle pyinstaller --noconfirm packaging/deblur-gui.spec
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata
from PySide6.QtGui import QImageReader

from deblur_gui.io.formats.table import FORMATS, HEIC, OTHER

root = Path(SPECPATH).parent

icon = None
if sys.platform != "linux":  # PyInstaller turns a PNG into each system's own kind of icon
    icon = str(Path(workpath) / "icon.png")
    QImageReader(str(root / "resources" / "icon.svg")).read().save(icon)

analysis = Analysis(
    [str(root / "packaging" / "frozen.py")],
    pathex=[str(root)],
    datas=[
        # As plain files, where the import system finds them as the package deblur_gui.resources.
        *((str(path), str("deblur_gui" / path.parent.relative_to(root))) for path in root.glob("resources/**/*.*") if path.suffix != ".pyc"),
        (str(root / "packaging" / "deblur-gui.desktop"), "."),
        *collect_data_files("skimage.data"),
        *copy_metadata("deblur-gui"),
        *copy_metadata("imageio"),
    ],
    # These load their parts by name, which PyInstaller cannot see.
    hiddenimports=[
        *(each.module for each in (*FORMATS, OTHER)),
        *(f"matplotlib.backends.backend_{kind}" for kind in ("agg", "pdf", "svg")),
        *(f"imageio.plugins.{name}" for name in ("dicom", "pillow", "pyav")),
        *(f"deblur_gui.io.formats.{name}" for name in ("fits_stacks", "tiff_stacks")),
        "deblur_gui.public",
        *(module for package in ("imagecodecs", "skimage.data", "skimage.metrics") for module in collect_submodules(package)),
    ],
    hooksconfig={"matplotlib": {"backends": "Agg"}},
    hookspath=[str(root / "packaging" / "hooks")],
    excludes=[
        "deblur_gui.resources",
        "pillow_heif",  # it is GPL
        # Optional imports of our dependencies, which may be in a developer's environment.
        *("hypothesis", "IPython", "mypy", "pandas", "pytest", "sklearn", "tkinter", "torch"),
        *(f"astropy.{part}" for part in ("coordinates", "cosmology", "modeling", "nddata", "table", "time", "visualization", "wcs")),
    ],
)
archive = PYZ(analysis.pure)
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=name == "deblur", icon=icon)
    for name in ("deblur", "deblur-gui")
]
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="deblur-gui")
if sys.platform == "darwin":
    documents = [  # these put the application under Open With, and never make it the default
        {
            "CFBundleTypeName": f"{each.name} image",
            "CFBundleTypeExtensions": [suffix[1:] for suffix in each.suffixes],
            "CFBundleTypeRole": "Editor" if each.writable else "Viewer",
            "LSHandlerRank": "Alternate",
        }
        for each in FORMATS
        if each is not HEIC
    ]
    properties = {"CFBundleExecutable": "deblur-gui", "CFBundleDocumentTypes": documents}
    BUNDLE(folder, name="deblur-gui.app", icon=icon, info_plist=properties)
