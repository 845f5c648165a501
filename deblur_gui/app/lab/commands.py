"""The commands of the Lab: their words, their order in its menu, and when each is available."""

from ..model.document import Document

MENU = "lessons papers - simulate truth - compare sweep folder profile - load-plugin"

# name: (text, icon, shortcut, what it needs, tooltip)
TABLE = {
    "simulate": ("&Blur a Sharp Image", "", "", "", "Blur the chosen image with the present kernel, and add noise"),
    "truth": ("Load &Truth…", "", "", "photo", "Load the sharp original of this photo, to score against"),
    "compare": ("&Compare Methods", "", "", "truth", "Run the ticked methods, and score each"),
    "sweep": ("&Sweep a Setting", "", "", "truth", "Run the present method over the range of one setting"),
    "folder": ("Compare on a F&older", "", "", "", "Score the ticked methods on many images, blurs and seeds"),
    "load-plugin": ("Add Your Own &Method…", "", "", "", "Run a Python file that you trust, and compare its methods"),
    "profile": ("Draw a Line &Profile", "", "", "photo", "Plot the brightness along a line"),
    "papers": ("P&apers", "", "", "", "List the papers' experiments, to run them beside the published figures"),
    "open-lesson": ("Open a Lesson &File…", "", "", "", "Run a lesson that a teacher wrote"),
}

WATCHED = ("truth", "comparison")
"""The fields of the document that `readiness` reads."""


def readiness(document: Document) -> dict[str, object]:
    """For each need that only these commands have, a value that is true when it is met."""
    return {"truth": document.truth, "comparison": document.comparison}
