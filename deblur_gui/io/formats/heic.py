"""HEIC, as phones write it. The decoder's wheels are GPL, so it is an extra that the user chooses to install."""

from typing import BinaryIO

import numpy as np

from ..metadata import exif
from ..model.decoded import FIRST_FRAME, Decoded, Refusal, SizeCheck


def read(file: BinaryIO, check_size: SizeCheck) -> Decoded:
    try:
        import pillow_heif
    except ImportError:
        raise Refusal(
            "is a HEIC photo, which needs the heic extra; run “pip install pillow-heif”, or convert it to JPEG"
        ) from None
    images = pillow_heif.open_heif(file, convert_hdr_to_8bit=False, hdr_to_16bit=False)
    image = images[images.primary_index]
    check_size(*image.size)
    samples = np.array(image)  # a copy, since the decoder's buffer goes with `image`
    nclx = image.info.get("nclx_profile")
    extras = {"depth map": image.info.get("depth_images"), "gain map or other layers": image.info.get("aux")}
    return Decoded(
        samples[:, : image.size[0]],
        image.info.get("icc_profile"),
        image.info.get("exif"),
        notes=[FIRST_FRAME] if len(images) > 1 else [],
        orientation=1,  # the decoder has turned it, whatever EXIF goes on saying
        turned=image.info.get("original_orientation") or exif.orientation(image.info.get("exif")),
        bits=image.info["bit_depth"] if samples.dtype == np.uint16 else None,
        premultiplied=image.premultiplied_alpha,
        xmp=image.info.get("xmp"),
        # The decoder has already applied the matrix and the range.
        cicp=bytes([nclx["color_primaries"], nclx["transfer_characteristics"], 0, 1])
        if nclx and not image.info.get("icc_profile")
        else None,
        dropped=[name for name, found in extras.items() if found],
    )
