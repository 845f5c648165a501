"""``deblur psf``."""

import argparse
from pathlib import Path

from ..blur.psf import UNKNOWN, Psf, Spacing
from ..estimate.microscope import beads, optics
from ..io.blurs.psf_stacks import as_stack
from ..io.stacks import format_for, read_stack, write_stack
from ..utils.errors import DeblurError
from ..utils.settings import Setting, build, describe
from .common import add_overwrite_flag, claim, keep_apart, progress_bar

SUMMARY = "compute a microscope's 3-D PSF, or measure it from beads"
_VOXEL = Setting(0.1, "", "", 1e-4, 1e3)


def add_flags(psf: argparse.ArgumentParser) -> None:
    psf.set_defaults(command=_psf)
    psf.add_argument("-o", "--output", required=True, metavar="FILE", help="a TIFF or FITS file")
    source = psf.add_mutually_exclusive_group(required=True)
    source.add_argument("--beads", metavar="STACK", help="measure it from this volume of beads")
    source.add_argument("--like", metavar="STACK", help="compute it for the voxel size of this stack")
    source.add_argument("--voxel", nargs=3, metavar=("Z", "Y", "X"), help="compute it for this size, in micrometres")
    for name, setting in describe(optics.Microscope).items():
        tip = f"{setting.help[0].lower()}{setting.help[1:]}; by default, {setting.default} {setting.unit}"
        many = {"nargs": "+", "help": f"{tip}. Give one for each channel"} if name == "wavelength" else {"help": tip}
        psf.add_argument(f"--{name}", choices=setting.choices or None, **many)  # type: ignore[arg-type]
    add_overwrite_flag(psf)


def _made(flags: argparse.Namespace) -> Psf:
    given = {name: value for name in describe(optics.Microscope) if (value := getattr(flags, name)) is not None}
    if flags.beads and given:
        raise DeblurError(f"--{next(iter(given))} is for computing a PSF; leave it out, or leave out --beads.")
    if flags.beads:
        with progress_bar() as progress:
            psf, counts = beads.measured(read_stack(flags.beads), progress)
        print(f"Beads used: {', '.join(map(str, counts))}.")
        return psf
    spacing: Spacing = read_stack(flags.like).spacing if flags.like else UNKNOWN
    if flags.voxel:
        z, y, x = (_VOXEL.checked("voxel size", each) for each in flags.voxel)
        spacing = z, y, x
    wavelengths = given.get("wavelength", [optics.Microscope.wavelength])
    return optics.computed([build(optics.Microscope, given | {"wavelength": each}) for each in wavelengths], spacing)


def _psf(flags: argparse.Namespace) -> int:
    format_for(Path(flags.output))
    keep_apart({flags.beads or flags.like: "a stack"}, [(flags.output, "the PSF")])
    claim(flags.output, flags.overwrite)
    psf = _made(flags)
    print(f"{psf}. Saved {flags.output}", *write_stack(flags.output, as_stack(psf)), sep="\n  ")
    return 0
