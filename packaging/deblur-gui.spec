# Builds dist/deblur-gui/, which holds both commands:
#     python packaging/bootstrap.py --with bundle pyinstaller --noconfirm packaging/deblur-gui.spec
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata
from PySide6.QtGui import QImageReader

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
    ],
    # These load their parts by name, which PyInstaller cannot see.
    hiddenimports=[*collect_submodules("imagecodecs"), *collect_submodules("skimage.data"), *collect_submodules("skimage.metrics")],
    # pillow_heif is GPL. The rest are optional imports of our dependencies, and may be in a developer's environment.
    excludes=["pillow_heif", "matplotlib", "sklearn", "tkinter", "pytest", "hypothesis", "mypy", "IPython", "deblur_gui.resources"],
)
archive = PYZ(analysis.pure)
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=name == "deblur", icon=icon)
    for name in ("deblur", "deblur-gui")
]
folder = COLLECT(*programs, analysis.binaries, analysis.datas, name="deblur-gui")
if sys.platform == "darwin":
    BUNDLE(folder, name="deblur-gui.app", icon=icon, info_plist={"CFBundleExecutable": "deblur-gui"})
