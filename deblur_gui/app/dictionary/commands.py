"""The commands of the Dictionary workspace: their words, their order in its menu, and when each is available."""

from ..model.document import Document

MENU = "learn - load-dictionary save-dictionary export-mosaic"

# name: (text, icon, shortcut, what it needs, tooltip)
TABLE = {
    "learn": ("&Learn…", "school-outline", "Ctrl+Shift+L", "", "Learn a dictionary from a font, files or the photo"),
    "load-dictionary": ("L&oad Dictionary…", "folder-open-outline", "", "", "Use a dictionary from a file"),
    "save-dictionary": ("&Save Dictionary…", "content-save-outline", "", "", "Save the dictionary on show"),
    "export-mosaic": ("&Export Mosaic…", "", "", "sheet", "Save a picture of the atoms, clear and blurred"),
}

WATCHED = ("workspace", "sheet")
"""The fields of the document that `readiness` reads."""


def readiness(document: Document) -> dict[str, object]:
    """For each need that only these commands have, a value that is true when it is met."""
    return {"sheet": document.workspace == "dictionary" and document.sheet}  # elsewhere it is not kept up to date
