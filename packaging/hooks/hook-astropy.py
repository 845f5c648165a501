"""Bundles only what astropy needs to read and write FITS images. PyInstaller's own hook takes the whole library."""

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

# astropy reads its unit parsers' tables as files, and imports its constants by name.
datas = [
    *collect_data_files("astropy", include_py_files=True, includes=["CITATION", "units/format/*tab.py"]),
    *copy_metadata("astropy"),
    *copy_metadata("numpy"),
]
hiddenimports = [
    "numpy.lib.recfunctions",
    *collect_submodules("astropy.constants", lambda name: ".tests" not in name),
]
