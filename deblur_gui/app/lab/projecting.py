"""How presentation mode shares out a small screen, so that the subject of a lesson or an experiment is large."""

from collections.abc import Mapping
from typing import NamedTuple

from ..model.document import Document

WATCHED = ("tab", "atoms_view")
"""The fields of the document that `room` reads, besides the workspace and the lesson."""


class Room(NamedTuple):
    """The docks that give way, or ``views`` for the photo, and the shares of the window that other docks take."""

    hidden: tuple[str, ...] = ()
    shares: Mapping[str, float] = {}


def room(document: Document) -> Room:
    """What differs from the usual layout while presenting."""
    if (document.workspace, document.tab) == ("lab", "papers"):
        return Room(("experiment", "controls", "views"))
    if document.workspace == "dictionary" and document.lesson:
        is_about_a_patch = document.tab == "patch" and document.atoms_view != "pair"
        return Room(
            shares={"atoms": 0.44 if is_about_a_patch else 0.52, "inspector": 0.66 if is_about_a_patch else 0.62}
        )
    return Room()
