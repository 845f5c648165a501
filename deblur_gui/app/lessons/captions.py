"""A lesson's own captions for the two panes."""

from ..model.document import Document
from ..viewers.painting import Side


def captioned(document: Document, first: Side, second: Side) -> tuple[Side, Side]:
    """Each pane has the step's caption for as long as it shows what the step put there."""
    if (given := document.captions) is None:
        return first, second
    if given.first and document.reference is given.reference:
        first = first._replace(caption=given.first)
    if given.second and document.state.key == given.key and not document.live:
        second = second._replace(caption=given.second)
    return first, second
