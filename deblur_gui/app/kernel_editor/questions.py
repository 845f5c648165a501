"""What one click decides by itself and a user may know better: the cause, a varying blur, and lettering."""

from PySide6.QtWidgets import QWidget

from ...estimate.wishes import CAUSES
from ..kit.widgets import Choice, holder, label, row
from ..model.document import Document
from ..shell.actions import Actions

ASKED = "lettering", "cause"
"""The finders' settings that are shown here, and not with the rest of them."""

_FINDERS = {"auto": "Auto", "field": "Yes", "uniform": "No"}
_ANSWERS = {"auto": "Auto", "yes": "Yes", "no": "No"}


class Questions(QWidget):
    """The cause is asked here, and the rest in `rarer`, to be folded away. Both show only for one click's finders."""

    def __init__(self, document: Document, actions: Actions) -> None:
        super().__init__()
        self._document, self._find = document, actions["find"]
        tip = "Whether the blur differs over the frame. Yes finds a kernel for each place, and No one for all"
        self.varies = Choice("Blur varies", tip, _FINDERS, self._set_varies)
        tip = "Whether the photo is mostly print or writing, which the text atoms restore best"
        self.lettering = Choice("Lettering", tip, _ANSWERS, self._set_lettering)
        for each in (self.varies, self.lettering):
            each.setMinimumContentsLength(2)
        box = row(label("Varies"), self.varies, label("Lettering"), self.lettering)
        box.setStretchFactor(self.varies, 1)
        box.setStretchFactor(self.lettering, 1)
        tip = "If you know what went wrong, the search keeps to that"
        self.cause = Choice("What went wrong", tip, CAUSES, self._set_cause)
        first = row(label("What went wrong"), self.cause)
        first.setStretchFactor(self.cause, 1)
        self.setLayout(first)
        self.rarer = holder(box)
        self.rarer.setParent(self)  # until it is placed, so that it is never a window of its own
        document.watch(self._refresh, "state")

    def _refresh(self) -> None:
        recipe = self._document.state.recipe
        self.setVisible(recipe.finder in _FINDERS)
        self.rarer.setHidden(recipe.finder not in _FINDERS)
        self.varies.select(recipe.finder)
        self.lettering.select(str(recipe.finder_settings.get("lettering", "auto")))
        self.cause.select(str(recipe.finder_settings.get("cause", "auto")))

    def _set_cause(self, cause: str) -> None:
        """The blur is then left to be found, since the one that is set may be of another kind."""
        state = self._document.state
        if cause != state.recipe.finder_settings.get("cause", "auto"):
            state = state.with_recipe(finder_settings={**state.recipe.finder_settings, "cause": cause})
            self._document.edit("Say What Went Wrong", state.with_blur(None))

    def _set_varies(self, finder: str) -> None:
        """A blur that contradicts the answer is found again."""
        state = self._document.state
        if finder != state.recipe.finder:
            self._document.edit("Change Finder", state.with_recipe(finder=finder))
            blur = state.blur
            if blur and blur.shape != "none" and finder == ("uniform" if blur.field else "field"):
                self._find.trigger()

    def _set_lettering(self, answer: str) -> None:
        """Yes and No also hold at once, for the blur that is set."""
        state = self._document.state
        state = state.with_recipe(finder_settings={**state.recipe.finder_settings, "lettering": answer})
        if state.blur and answer != "auto":
            state = state.with_blur(state.blur, state.path, answer == "yes")
        self._document.edit("Change Lettering", state)
