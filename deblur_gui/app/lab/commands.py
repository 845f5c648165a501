"""The commands of the Lab: their words, their order in its menu, and when each is available."""

from ..model.document import Document

MENU = (
    "lessons add-step export-work papers - simulate simulate-burst truth - compare sweep folder profile load-plugin - "
    "animate-result animate-kernel animate-atoms"
)

# name: (text, icon, shortcut, what it needs, tooltip)
TABLE = {
    "simulate": ("&Blur a Sharp Image", "", "", "", "Blur the chosen image with the present kernel, and add noise"),
    "simulate-burst": (
        "Sha&ke a Burst",
        "",
        "",
        "",
        "Give each of several frames its own random shake, and merge them",
    ),
    "truth": ("Load &Truth…", "", "", "photo", "Load the sharp original of this photo, to score against"),
    "compare": ("&Compare Methods", "", "", "truth", "Run the ticked methods, and score each"),
    "sweep": ("&Sweep a Setting", "", "", "truth", "Run the present method over the range of one setting"),
    "folder": ("Compare on a F&older", "", "", "", "Score the ticked methods on many images, blurs and seeds"),
    "load-plugin": ("Add Your Ow&n Method…", "", "", "", "Run a Python file that you trust, and compare its methods"),
    "profile": ("Draw a Line &Profile", "", "", "photo", "Plot the brightness along a line"),
    "papers": ("P&apers", "", "", "", "List the papers' experiments, to run them beside the published figures"),
    "open-lesson": ("Open a Lesson &File…", "", "", "", "Run a lesson that a teacher wrote"),
    "add-step": ("Add This &View as a Step…", "", "Ctrl+Shift+T", "photo", "Build a lesson from what is on screen"),
    "export-work": ("Export My &Work…", "export-variant", "", "work", "Save your answers and figures as HTML or PDF"),
    "animate-result": ("Animate the &Result…", "", "", "result", "Save the rounds of deblurring the part in view"),
    "animate-kernel": ("Animate the K&ernel…", "", "", "kernel_rounds", "Save the last search's kernel as it formed"),
    "animate-atoms": ("Animate the Ato&ms…", "", "", "atom_rounds", "Save the last atoms as they were learned"),
}

WATCHED = ("truth", "comparison", "work", "kernel_rounds", "atom_rounds")
"""The fields of the document that `readiness` reads."""


def readiness(document: Document) -> dict[str, object]:
    """For each need that only these commands have, a value that is true when it is met."""
    return {name: getattr(document, name) for name in WATCHED}
