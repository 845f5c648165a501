"""Every action: its words, icon and shortcut, and when it is available. The window says what each one does."""

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from ...io.model.stretch import STRETCHES
from ..dictionary import commands as dictionary_commands
from ..folder import commands as folder_commands
from ..kit.theme import set_glyph
from ..lab import commands as lab_commands
from ..model.document import Document
from ..photo.brushes import AMOUNT_BRUSHES, AREA_BRUSHES, PROTECT_BRUSHES
from ..viewers.stage import MODES

Key = QKeySequence.StandardKey
Actions = dict[str, QAction]

WORKSPACES = {"photo": "Photo", "dictionary": "Dictionary", "lab": "Lab"}
STRETCH_ACTIONS = {f"stretch-{name}": name for name in STRETCHES}

# name: (text, icon, shortcut, what it needs, tooltip)
_TABLE: dict[str, tuple[str, str, str | Key, str, str]] = {
    "open": ("&Open…", "folder-open-outline", Key.Open, "", "Open a blurred photo"),
    "save": ("&Save…", "content-save-outline", Key.Save, "result", "Save the full result of the settings on screen"),
    "export": ("&Export Before and After…", "", "Ctrl+E", "result", "Save the comparison as one picture"),
    "open-recipe": ("Open &Recipe…", "", "", "", "Load a saved blur, method and settings"),
    "save-recipe": (
        "Save Re&cipe…",
        "",
        "",
        "",
        "Save the blur, method and settings, to use again or on the command line",
    ),
    "merge": ("Mer&ge Frames…", "", "Ctrl+M", "", "Make one sharp photo from several shaken frames, or from a clip"),
    "close": ("C&lose", "", Key.Close, "anything", "Go back to the empty window"),
    "start-again": ("Start A&gain", "", "", "photo", "Take this photo's blur, areas, paint and look away"),
    "quit": ("&Quit", "", "Ctrl+Q", "", "Close the program"),
    "copy": ("&Copy Result", "", Key.Copy, "result", "Put the full result on the clipboard"),
    "paste": ("&Paste Photo", "", Key.Paste, "", "Open the picture on the clipboard"),
    "select": (
        "&Select a Subject",
        "selection-drag",
        "Ctrl+Shift+S",
        "photo",
        "Drag a box, to find and undo the blur only there",
    ),
    "select-view": ("Select What Is in &View", "", "Ctrl+Shift+V", "photo", "Limit the work to the part on screen"),
    "deselect": ("Select &Nothing", "", "Ctrl+Shift+A", "selection", "Work on the whole photo again"),
    "protect": (
        "Pro&tect",
        "shield-outline",
        "Ctrl+Shift+P",
        "photo",
        "Paint the pixels that must stay as they are, such as a stamp or a frame",
    ),
    "whole": ("Deblur the &Whole Photo", "", "", "selection", "Undo the selection's blur everywhere"),
    "amount": (
        "Brush the Am&ount",
        "brush",
        "Ctrl+Shift+M",
        "photo",
        "Brush the deblurring down, as on skin, or up again",
    ),
    "outline": (
        "Click a Sub&ject",
        "cursor-default-click-outline",
        "Ctrl+Shift+C",
        "photo",
        "Click a thing that has a blur of its own, and its outline becomes an area",
    ),
    "soft-parts": ("Sharpen the Soft &Parts Too", "", "", "photo", "Make an area of all that is soft, and deblur it"),
    "likeliest": (
        "Try the &Likeliest Blur",
        "",
        "",
        "candidates",
        "Undo the likeliest blur that was found, safe or not",
    ),
    "area": (
        "Paint an &Area",
        "draw",
        "Ctrl+Shift+B",
        "photo",
        "Paint over a part that has a blur of its own, or none",
    ),
    "area-box": ("&Box an Area", "shape-rectangle-plus", "", "photo", "Box a part that has a blur of its own, or none"),
    "remove-area": (
        "Re&move the Area",
        "trash-can-outline",
        "",
        "area",
        "Give the chosen area back to the rest of the photo",
    ),
    "field": (
        "Show the Field's &Kernels",
        "",
        "Ctrl+Shift+K",
        "field",
        "Draw the kernel of each place over the blurred photo",
    ),
    "one-kernel": (
        "Use &One Kernel",
        "",
        "",
        "field",
        "Give up the field, and use the kernel in the editor everywhere",
    ),
    "held": (
        "Show Where the Finish &Held Back",
        "",
        "Ctrl+Shift+H",
        "finished",
        "Colour the places where the blur did not fit, so that the photo was changed less",
    ),
    "deblur": ("&Deblur", "", "Ctrl+Return", "photo", "Make the photo sharp, finding its blur first if none is set"),
    "cancel": ("&Cancel", "", "Esc", "", "Put down the tool in hand, or stop the work in the status bar"),
    "find": ("&Find the Blur", "", Key.Find, "photo", "Find the blur of the photo, the selection or the chosen area"),
    "refine": ("&Refine the Kernel", "", "Ctrl+R", "blur", "Fit a roughly right kernel to the photo"),
    "trace": (
        "&Trace a Streak",
        "vector-line",
        "Ctrl+T",
        "photo",
        "Set the motion by dragging along a streak in the photo",
    ),
    "light": (
        "Take a &Light Streak",
        "flare",
        "Ctrl+L",
        "photo",
        "Box the trail of a point of light, and it becomes the kernel",
    ),
    "stars": (
        "Measure the St&ars",
        "star-four-points-outline",
        "",
        "photo",
        "Average the stars or beads of the photo, or of the selection, into the kernel",
    ),
    "compute-psf": (
        "Compute a &Microscope's PSF…",
        "",
        "",
        "volume",
        "Make a 3-D PSF from the objective and the voxel size",
    ),
    "beads": ("Measure a PSF from &Beads…", "", "", "volume", "Average the beads of another stack into a 3-D PSF"),
    "spectrum": (
        "Show the &Spectrum",
        "radar",
        "Ctrl+Shift+F",
        "photo",
        "Lay the kernel's dark bands over the photo's own",
    ),
    "import-kernel": (
        "&Import Kernel or Field…",
        "tray-arrow-down",
        "",
        "photo",
        "Load a kernel from an image, FITS, NPY, MAT, CSV or text, or a field from NPZ",
    ),
    "export-kernel": (
        "&Export Kernel or Field…",
        "tray-arrow-up",
        "",
        "blur",
        "Save the kernel as PNG, TIFF, FITS, NPY, CSV or text, or a field as NPZ",
    ),
    "fit": ("&Fit", "", "Ctrl+0", "photo", "Show the whole photo"),
    "actual": ("&100%", "", "Ctrl+1", "photo", "One pixel of the photo to one of the screen"),
    "zoom-in": ("Zoom &In", "", Key.ZoomIn, "photo", "Look closer"),
    "zoom-out": ("Zoom &Out", "", Key.ZoomOut, "photo", "See more"),
    "side": (MODES["side"], "", "Ctrl+2", "photo", "The blurred photo beside the result"),
    "split": (MODES["split"], "", "Ctrl+3", "photo", "One view, with a divider to drag"),
    "flip": (MODES["flip"], "", "Ctrl+4", "photo", "The result; hold Space to see the blurred photo"),
    "difference": (MODES["difference"], "", "Ctrl+5", "photo", "What changed, amplified"),
    "grid": (MODES["grid"], "", "Ctrl+6", "comparison", "Every method that the Lab compared"),
    "stretch-auto": ("&Auto", "", "", "photo", "Show a photo as it is, and a sky with its faint stars"),
    "stretch-linear": ("&Linear", "", "", "photo", "Show the lowest value as black and the highest as white"),
    "stretch-asinh": ("A&sinh", "", "", "photo", "Brighten what is faint, and keep what is bright"),
    "stretch-log": ("L&og", "", "", "photo", "Show the logarithm of the values"),
    "photo": ("&Photo", "image-outline", "F2", "", "Deblur a photo"),
    "dictionary": (
        "&Dictionary",
        "view-grid-outline",
        "F3",
        "",
        "Look at the atoms, and at how a patch is built from them",
    ),
    "lab": ("&Lab", "flask-outline", "F4", "", "Experiment where the truth is known"),
    "present": ("P&resentation Mode", "", "F11", "", "The whole screen, with large type and no clutter"),
    "reset-layout": ("Reset La&yout", "", "", "", "Put the panels back where they began"),
    **dictionary_commands.TABLE,
    **lab_commands.TABLE,
    **folder_commands.TABLE,
    "guide": ("&Quick Guide", "", Key.HelpContents, "", "How to deblur a photo, and the keys"),
    "about": ("&About", "", "", "", "The version, the licence and the papers"),
}

_FOR_ONE_PLANE = ("copy", "export", "outline", "light", "soft-parts", "likeliest", "whole", *STRETCH_ACTIONS)
"""These are not available for a stack."""


def make_actions(window: QWidget, document: Document) -> Actions:
    actions = {}
    for name, (text, glyph, shortcut, _, tip) in _TABLE.items():
        action = actions[name] = QAction(text, window)
        action.setShortcut(QKeySequence(shortcut))
        keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        action.setToolTip(f"{tip} ({keys})" if keys else tip)
        if glyph:
            set_glyph(action, glyph)
    actions["outline"].setIconText("Click")
    actions["area"].setIconText("Paint")
    actions["area-box"].setIconText("Box")
    for name, action, shortcuts in (
        ("undo", document.history.createUndoAction(window, "&Undo"), [QKeySequence(Key.Undo)]),
        (
            "redo",
            document.history.createRedoAction(window, "&Redo"),
            [QKeySequence("Ctrl+Shift+Z"), QKeySequence("Ctrl+Y")],
        ),
    ):
        actions[name] = action
        action.setShortcuts(shortcuts)
        action.setToolTip(f"{name.capitalize()} a change to the kernel, an area, the mask or the settings")
        set_glyph(action, name)
    window.addActions(list(actions.values()))  # so that shortcuts work while the menus are hidden

    def refresh() -> None:
        ready = {"photo": document.photo, **dictionary_commands.readiness(document), **lab_commands.readiness(document)}
        ready |= {"": True, "blur": document.photo and document.state.blur, "selection": document.state.selection}
        state = document.state
        ready |= {"result": document.photo and state.is_ready, "area": state.area, "field": state.cell or state.refusal}
        ready |= {"anything": document.photo or document.shots, **folder_commands.readiness(document)}
        actions["save"].setText("&Save and Close" if document.is_editing else "&Save…")
        ready["candidates"] = document.candidates
        ready["finished"] = document.overlay == "held" or (document.run and document.run.held_back)
        ready["volume"] = (stack := document.stack) and stack.length("Z") * stack.length("Q") > 1
        for name, (_, _, _, needs, _) in _TABLE.items():
            actions[name].setEnabled(bool(ready[needs]) and not (stack and name in _FOR_ONE_PLANE))
        if stack:
            actions["save"].setEnabled(document.restored is not None)
        checked = {name: document.mode == name for name in MODES} | {
            name: document.workspace == name for name in WORKSPACES
        }
        checked |= {name: document.stretch == stretch for name, stretch in STRETCH_ACTIONS.items()}
        checked |= {
            "select": document.tool == "select",
            "protect": document.tool in PROTECT_BRUSHES,
            "area": document.tool in AREA_BRUSHES,
            "amount": document.tool in AMOUNT_BRUSHES,
            "outline": document.tool == "outline",
            "thumbnails": document.shows_grid,
            "area-box": document.tool == "area-box",
            "field": document.shows_field,
            "held": document.overlay == "held",
            "trace": document.tool == "motion",
            "light": document.tool == "light",
        }
        for name, on in (checked | {"spectrum": document.spectrum}).items():
            actions[name].setCheckable(True)
            actions[name].setChecked(on)

    watched = (
        "photo state mode workspace tool spectrum overlay runs chosen stretch shows_field candidates stack restored"
    )
    document.watch(
        refresh, *watched.split(), *dictionary_commands.WATCHED, *lab_commands.WATCHED, *folder_commands.WATCHED
    )
    for name in (*MODES, *WORKSPACES, *STRETCH_ACTIONS):  # choosing the present one again must not untick it
        actions[name].triggered.connect(lambda: refresh())
    return actions
