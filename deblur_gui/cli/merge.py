"""``deblur merge``."""

import argparse
from pathlib import Path

from ..api import batch
from ..bursts import words
from ..bursts.frames import MOST_FRAMES
from ..bursts.merging import merge_frames
from ..bursts.sources import WHOLE, Stretch, sources_of
from ..io.images import losses
from ..restore.contract import QUALITIES
from ..restore.options import Options
from ..utils.errors import DeblurError
from ..utils.progress import span
from ..utils.settings import Setting
from .common import add_overwrite_flag, claim, keep_apart, name_passed_over, progress_bar

SUMMARY = "merge several shaken frames of one scene into one sharp photo"
_JPEG_QUALITY = Setting(95, "JPEG quality", "", 1, 100)


def add_flags(merge: argparse.ArgumentParser) -> None:
    merge.set_defaults(command=_merge)
    merge.add_argument("frames", nargs="+", metavar="FRAME", help=f"2 to {MOST_FRAMES} photos, a folder, or one clip")
    merge.add_argument("-o", "--output", metavar="FILE", help="by default, NAME_deblurred beside the reference")
    tip = "the frame whose geometry and metadata the result has, counted from 1; by default, the first"
    merge.add_argument("--reference", type=int, default=1, metavar="N", help=tip)
    merge.add_argument("--start", type=float, default=WHOLE.start, metavar="SECONDS", help="of a stretch of a clip")
    merge.add_argument("--end", type=float, default=WHOLE.end, metavar="SECONDS", help="of that stretch")
    tip = f"how many frames to take from a clip; by default, {WHOLE.taken}"
    merge.add_argument("--count", type=int, default=WHOLE.taken, metavar="N", help=tip)
    merge.add_argument("--quality", choices=QUALITIES, default="standard", help="by default, standard")
    merge.add_argument("--strength", type=float, default=1.0, metavar="S", help="above 1 is sharper, below 1 smoother")
    merge.add_argument(
        "--jpeg-quality", default=_JPEG_QUALITY.default, metavar="Q", help="from 1 to 100; by default, 95"
    )
    add_overwrite_flag(merge)


def _merge(flags: argparse.Namespace) -> int:
    quality = _JPEG_QUALITY.checked("JPEG quality", flags.jpeg_quality)
    (options := Options(quality=flags.quality, strength=flags.strength)).check()
    listing = batch.listed(flags.frames)
    name_passed_over(listing.passed_over)
    with progress_bar() as progress:
        sources = sources_of(
            list(listing.photos), Stretch(flags.start, flags.end, flags.count), span(progress, 0, 0.05)
        )
        if not 1 <= flags.reference <= len(sources):
            raise DeblurError(f"--reference must be from 1 to {len(sources)}, the number of frames.")
        reference = sources[flags.reference - 1]
        target = Path(flags.output or batch.result_name(reference.path))
        target = batch.result_name(reference.path, target) if target.is_dir() else target
        keep_apart({each.path: "a frame" for each in sources}, [(target, "the result")])
        claim(str(target), flags.overwrite)
        picture = reference.read()
        losses(picture, target.suffix)  # refuses an unknown format before the work, not after it
        frames = [each.frame for each in sources]
        frames[flags.reference - 1] = reference.frame._replace(load=lambda: picture.pixels)
        merged = merge_frames(frames, flags.reference - 1, options, span(progress, 0.05, 1), picture.is_linear)
    notes = batch.save_result(reference.path, target, picture, merged.image, words.history(merged), quality)
    names = [each.name for each in sources]
    for name, part in zip(names, merged.frames, strict=True):
        if part.kernel is not None and merged.used > 1:
            print(f"{name}: {part.share:.0%} of the detail")
    for sentence in words.cautions(merged, names):
        print(sentence)
    print(f"{words.summary(merged, reference.name)} Saved {target}", *filter(None, notes), sep="\n  ")
    return 0
