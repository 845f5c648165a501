"""What was found, in words."""

from ..blur.kernels import spread
from ..blur.model import SURE, Blur
from .edges.kernel_fit import is_trail

_ADVICE = "Try selecting a part with clear edges, or set the blur by hand."

_MISLEADING_SPREAD = 4.0
"""Under a round blur wider than this, the text atoms leave more crisp wrong characters than the general ones do."""


def may_mislead(blur: Blur) -> bool:
    """Whether the blur is too wide for the restored letters to be trusted."""
    return blur.is_lettering and spread(blur.kernel) > _MISLEADING_SPREAD and not is_trail(blur.kernel)


def why_left_alone(blur: Blur) -> str:
    """The reason for an answer of no blur, as a clause."""
    if blur.finding == "subject":
        return "part of it is sharp, so the softness of the rest is probably meant"
    if blur.finding == "blurred":
        return "it is blurred, but the blur was not found"
    return "it looks sharp" if blur.confidence >= SURE else "it shows too little to tell whether it is blurred"


def verdict(blur: Blur, of_part: bool = False) -> str:
    """A few sentences on a finder's answer for a photo, or for a part of one."""
    if of_part and blur.shape == "none":
        return "No blur was found in this part, so it is left as it is."
    if blur.shape != "none":
        name = str(blur) if blur.shape == "gaussian" else str(blur)[0].lower() + str(blur)[1:]
        unsure = f"Unsure of the blur; the best guess is {name}. {_ADVICE}"
        lettering = " The photo is mostly lettering, which the text atoms restore best." * blur.is_lettering
        lettering += " Under so wide a blur, a small letter can come out crisp but wrong." * may_mislead(blur)
        return (f"Found {name}." if blur.confidence >= SURE else unsure) + lettering
    if blur.finding == "subject":
        return "Part of this photo is sharp, so the softness of the rest is probably meant. It is left as it is."
    if blur.finding == "blurred":
        return f"This photo is blurred, but the blur was not found, so it is left as it is. {_ADVICE}"
    if blur.confidence >= SURE:
        return "This photo looks sharp, so it is left as it is."
    return f"Unsure of the blur, so the photo is left as it is. {_ADVICE}"
