"""The Folder menu's actions, in the form of `shell.actions`."""

from ..model.document import Document

TABLE = {
    "open-folder": ("Open &Folder…", "folder-multiple-image", "Ctrl+Shift+O", "", "Open every photo of a folder"),
    "open-several": ("Open Se&veral Photos…", "", "", "", "Choose some photos to open in the filmstrip"),
    "next": ("&Next Photo", "", "Alt+Right", "shots", "Show the next photo. The right arrow does too"),
    "previous": ("&Previous Photo", "", "Alt+Left", "shots", "Show the previous photo. The left arrow does too"),
    "thumbnails": ("&Grid of Photos", "view-module-outline", "G", "shots", "Fill the window with thumbnails"),
    "choose-all": ("Choose &All", "", "", "shots", "Choose every photo that is shown in the filmstrip"),
    "queue": ("&Deblur the Chosen Photos", "", "Ctrl+B", "shot", "Deblur them in turn, while you go on looking"),
    "queue-blurred": (
        "Deblur All the &Blurred Photos",
        "",
        "",
        "untried",
        "Deblur in turn those that the scan found blurred, while you go on looking",
    ),
    "stop-queue": ("&Stop Deblurring", "", "", "queue", "Empty the queue. What is finished stays"),
    "share-recipe": (
        "Give the Chosen Photos These Se&ttings",
        "",
        "",
        "others",
        "Copy the blur, the method and the look on screen to the other chosen photos",
    ),
    "merge-chosen": (
        "&Merge",
        "layers-triple-outline",
        "",
        "burst",
        "Make one sharp photo from the chosen photos, or from the shots of this scene",
    ),
    "keep": ("&Keep", "check", "K", "shot", "Mark this photo to be exported, and go on to the next"),
    "reject": ("&Reject", "close", "X", "shot", "Mark this photo as not wanted, and go on. No file is deleted"),
    "unmark": ("&Unmark", "", "U", "shot", "Take back Keep or Reject"),
    "export-kept": (
        "&Export…",
        "export-variant",
        "Ctrl+Alt+E",
        "shots",
        "Save the results of the photos that you kept",
    ),
    "sidecars": (
        "Write S&idecar Files",
        "",
        "",
        "",
        "From now on, also keep each photo's work in a small file beside it, to take to another computer",
    ),
}

MENU = (
    "next previous thumbnails choose-all - queue queue-blurred stop-queue share-recipe merge-chosen - "
    "keep reject unmark - export-kept - sidecars"
)
WATCHED = "shots", "shot", "selected", "shows_grid", "deblurring", "lesson"


def readiness(document: Document) -> dict[str, object]:
    is_shown = document.shows_folder
    return {
        "shots": is_shown,
        "shot": is_shown and (document.shot or document.selected),
        "untried": is_shown and document.untried_shots,
        "queue": document.deblurring,
        "burst": is_shown and document.shots_to_merge,
        "others": is_shown and document.photo and document.selected - {document.shot},
    }
