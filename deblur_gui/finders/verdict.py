"""What was found, in words."""

from ..blur.model import SURE, Blur


def verdict(blur: Blur) -> str:
    """One or two sentences on a found blur: what it is, that the photo looks sharp, or that the finder is unsure."""
    advice = "Try selecting a part with clear edges, or set the blur by hand."
    if blur.shape == "none":
        sharp = "This photo looks sharp, so it is left as it is."
        return sharp if blur.confidence >= SURE else f"Unsure of the blur, so the photo is left as it is. {advice}"
    name = str(blur) if blur.shape == "gaussian" else str(blur)[0].lower() + str(blur)[1:]
    return f"Found {name}." if blur.confidence >= SURE else f"Unsure of the blur; the safest guess is {name}. {advice}"
