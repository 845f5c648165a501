"""The commands of the Dictionary workspace: their words, their order in its menu, and when each is available."""

from ..model.document import Document
from .exploring import switched_on

VIEWS = ("mosaic", "groups", "atlas", "pair")

MENU = (
    "learn load-dictionary other-layout save-dictionary - mosaic groups atlas pair - atoms-only all-controls - "
    "switch-off keep-only all-on save-picked - export-view export-page export-mosaic"
)

_AS = "as a labelled PNG or SVG, or its numbers as CSV"

# name: (text, icon, shortcut, what it needs, tooltip)
TABLE = {
    "learn": ("&Learn…", "school-outline", "Ctrl+Shift+L", "", "Learn a dictionary from a font, files or the photo"),
    "load-dictionary": (
        "L&oad Dictionary…",
        "folder-open-outline",
        "",
        "",
        "Use a dictionary from a file, or another tool's matrix",
    ),
    "other-layout": ("&Read It the Other Way", "", "", "other_layout", "Swap the last matrix's atoms and pixels"),
    "save-dictionary": (
        "&Save Dictionary…",
        "content-save-outline",
        "",
        "",
        "Save the dictionary on show, or its atoms as a matrix",
    ),
    "mosaic": ("&Mosaic", "", "Alt+1", "", "Every atom, clear and blurred, in the order that you choose"),
    "groups": ("&Groups", "", "Alt+2", "groups", "A card for each group of a structured dictionary"),
    "atlas": ("&Atlas", "", "Alt+3", "", "The atoms laid out so that like ones lie together"),
    "pair": ("&Compare", "", "Alt+4", "", "Two dictionaries side by side on this photo"),
    "atoms-only": ("Atoms Fill the &Window", "arrow-expand", "Alt+5", "sheet", "Give the atoms the whole window"),
    "all-controls": ("All Co&ntrols", "tune", "Alt+6", "sheet", "Unfold the whole Blur and Restore panels"),
    "switch-off": ("Switch O&ff", "eye-off-outline", "Del", "picked", "Deblur without the selected atoms"),
    "keep-only": ("&Keep Only", "filter-outline", "Shift+Del", "picked", "Deblur with only the selected atoms"),
    "all-on": ("Switch All On", "eye-outline", "", "subset", "Deblur with the whole dictionary again"),
    "save-picked": (
        "Save Selec&tion…",
        "content-save-outline",
        "",
        "picked",
        "Save the selected atoms as a dictionary",
    ),
    "export-view": ("&Export View…", "export-variant", "Ctrl+Shift+E", "sheet", f"Save this view of the atoms {_AS}"),
    "export-page": ("Export &Page…", "export-variant", "", "sheet", f"Save the page under the photo {_AS}"),
    "export-mosaic": ("Export E&very Atom…", "", "", "sheet", "Save one large picture of all atoms, clear and blurred"),
}

WATCHED = ("workspace", "sheet", "picked", "other_layout")
"""The fields of the document that `readiness` reads, besides the state."""


def readiness(document: Document) -> dict[str, object]:
    """For each need that only these commands have, a value that is true when it is met."""
    sheet = document.sheet if document.workspace == "dictionary" else None  # elsewhere it is not kept up to date
    return {
        "sheet": sheet,
        "other_layout": document.other_layout,
        "groups": not sheet or sheet.group_size,
        "picked": sheet and document.picked,
        "subset": sheet and switched_on(document) is not None,
    }
