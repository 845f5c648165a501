"""What the user may say of the blur, and how one click keeps to it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..utils.settings import setting
from .candidates.contract import Candidate
from .kernels import is_path

CAUSES = {"auto": "Not sure", "focus": "Missed focus", "shake": "Shake", "subject": "Moving subject"}


@dataclass(frozen=True)
class Settings:
    lettering: str = setting(
        "auto",
        "Lettering",
        "Whether the photo is mostly lettering. If so, the blur is also estimated on the ink, and undone with the text "
        "atoms",
        choices=("auto", "yes", "no"),
    )
    cause: str = setting(
        "auto",
        "Cause",
        "What went wrong: a missed focus, a shaken camera or a moving subject. The search keeps to that",
        choices=tuple(CAUSES),
    )


class Wishes(NamedTuple):
    """What the user has said of the blur. A wish that is none is left to the selection."""

    field: bool | None = None
    lettering: bool | None = None
    cause: str = "auto"
    is_free_form: bool = False

    def estimators(self, names: Iterable[str]) -> list[str]:
        barred = {"softness", "turning"} if self.field is False else set()
        barred |= {"lettering"} if self.lettering is False else {"stars"} if self.lettering else set()
        barred |= {"spectrum", "slight", "stars"} if self.is_free_form else set()
        barred |= {"auto": set(), "focus": {"streak", "turning"}}.get(self.cause, {"softness"})
        return [name for name in names if name not in barred]

    def granted(self, candidate: Candidate) -> list[Candidate]:
        """The candidate as the user would have it, or nothing if it is not what they said."""
        blur = candidate.blur
        is_named_round = blur.shape not in ("motion", "shake")
        has_moved = blur.shape == "motion" or (not is_named_round and is_path(candidate.scaled.kernel))
        if has_moved if self.cause == "focus" else is_named_round and self.cause != "auto":
            return []
        blur = replace(blur, shape="shake", parameters={}) if self.is_free_form else blur
        return [replace(candidate, blur=blur if self.lettering is None else replace(blur, is_lettering=self.lettering))]
