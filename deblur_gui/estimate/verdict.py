"""What was found, in words."""

from ..blur.kernels import spread
from ..blur.model import SURE, Blur
from .kernels import is_path

_ADVICE = "Try selecting a part with clear edges, or set the blur by hand."

_OUTLOOKS = {
    "clear": "The gain should be clear.",
    "modest": "Expect a modest gain.",
    "gamble": "Undoing it is a gamble, so compare the result with the photo.",
}
_REMAINS = {
    "lights": "Lights that clipped will keep some of their blur.",
    "part": "One part seems to have moved on its own, and will stay blurred unless you give it an area.",
}
_CAPTIONS = {"shake": "Shake", "motion": "Motion", "defocus": "Defocus"}

_MISLEADING_SPREAD = 4.0
"""Under a round blur wider than this, the text atoms leave more crisp wrong characters than the general ones do."""


def may_mislead(blur: Blur) -> bool:
    """Whether the blur is too wide for the restored letters to be trusted."""
    return blur.is_lettering and spread(blur.kernel) > _MISLEADING_SPREAD and not is_path(blur.kernel)


def why_left_alone(blur: Blur) -> str:
    """The reason for an answer of no blur, as a clause."""
    if blur.finding == "subject":
        return "part of it is sharp, so the softness of the rest is probably meant"
    if blur.finding == "blurred":
        return "it is blurred, but the blur was not found"
    return "it looks sharp" if blur.confidence >= SURE else "it shows too little to tell whether it is blurred"


def _is_blob(blur: Blur) -> bool:
    """Whether a free-form kernel is too round to be called a shake."""
    return blur.shape == "shake" and not (blur.field or blur.parameters or is_path(blur.kernel))


def name_of(blur: Blur) -> str:
    """The blur as part of a sentence. A bell is called soft, since few people know it by another name."""
    if blur.shape in ("gaussian", "moffat"):
        return f"a soft blur ({str(blur).replace(' blur', '')})"
    if _is_blob(blur):
        return f"a soft blur with no simple shape, {str(blur).partition(', ')[2]}"
    return str(blur)[0].lower() + str(blur)[1:]


def caption(blur: Blur) -> str:
    """A word or two on a candidate."""
    kind = "Field" if blur.field else "Soft" if _is_blob(blur) else _CAPTIONS.get(blur.shape, "Soft")
    return "Gentler" if blur.strength < 1 else kind


def verdict(blur: Blur, of_part: bool = False) -> str:
    """A few sentences on a finder's answer for a photo, or for a part of one."""
    if blur.shape != "none":
        unsure = f"Unsure of the blur; the best guess is {name_of(blur)}. {_ADVICE}"
        sentences = [
            f"Found {name_of(blur)}." if blur.confidence >= SURE else unsure,
            _OUTLOOKS.get(blur.outlook, ""),
            "It is undone gently, which is safer here." * (blur.strength < 1),
            "The photo is mostly lettering, which the text atoms restore best." * blur.is_lettering,
            "Under so wide a blur, a small letter can come out crisp but wrong." * may_mislead(blur),
            *(_REMAINS[each] for each in blur.remains if not (of_part and each == "part")),
        ]
        return " ".join(filter(None, sentences))
    guess = likeliest(blur)
    gamble = f" The likeliest guess, {name_of(guess)}, would be a gamble." if guess else f" {_ADVICE}"
    if of_part:
        return "No blur that is safe to undo was found in this part, so it is left as it is." + gamble * bool(guess)
    if blur.finding == "subject":
        return "Part of this photo is sharp, so the softness of the rest is probably meant. It is left as it is."
    if blur.finding == "blurred":
        return f"This photo is blurred, but the blur was not found, so it is left as it is.{gamble}"
    if blur.confidence >= SURE:
        return "This photo looks sharp, so it is left as it is."
    return f"Unsure of the blur, so the photo is left as it is. {_ADVICE}"


def likeliest(answer: Blur) -> Blur | None:
    """The candidate to offer when none was taken, unless the photo or its subject is sharp."""
    return answer.alternatives[0] if answer.finding == "blurred" and answer.alternatives else None
