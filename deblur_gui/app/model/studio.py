"""The document, the engine and the services that join them: everything but the widgets."""

from collections.abc import Callable

from PySide6.QtCore import QObject

from ..burst.merging import Merger
from ..dictionary.exploring import Explorer
from ..folder.browsing import Browser
from ..folder.queueing import Queue
from ..kernel_editor.stars import StarMeasurer
from ..lab.experimenting import Experimenter
from ..lessons.teaching import Teacher
from ..photo.areas import Outliner
from ..photo.filing import Filer
from ..photo.looking import Looker
from ..photo.previewing import Previewer
from ..photo.remembering import Rememberer
from ..photo.restoring import Restorer
from ..stack.stacking import Stacker
from ..viewers.camera import Camera
from ..viewers.overlaying import Overlayer
from ..viewers.stretching import Stretcher
from .document import Document
from .engine import Engine
from .preferences import Places, Preferences


class Studio(QObject):
    """Panels are given this. They read the document, and ask the services for work."""

    def __init__(self, parent: QObject, preferences: Preferences, places: Places) -> None:
        super().__init__(parent)
        self.preferences = preferences
        self.document = document = Document(self)
        self.engine = engine = Engine(self)
        self.camera = Camera(self)
        document.watch(self._look_at_photo, "photo")
        engine.failed.connect(document.complain)
        self.restorer = Restorer(document, engine, self.camera)
        self.previewer = Previewer(document, engine, self.camera)
        self.overlayer = Overlayer(document, engine)
        self.outliner = Outliner(document, engine)
        self.stretcher = Stretcher(document, engine)
        self.star_measurer = StarMeasurer(document, engine)
        self.looker = Looker(document, engine, self.camera)
        self.rememberer = Rememberer(document, engine, preferences, places)
        self.filer = Filer(document, engine, preferences, self.rememberer)
        self.browser = Browser(document, engine, preferences, self.filer, self.rememberer)
        self.queue = Queue(document, engine, self.browser, self.rememberer)
        self.merger = Merger(document, engine)
        self.stacker = Stacker(document, engine, self.camera)
        self.explorer = Explorer(document, engine, preferences)
        self.experimenter = Experimenter(document, engine)
        self.teacher = Teacher(
            document, engine, self.camera, self.restorer, self.explorer, self.experimenter, self.merger
        )
        self.after_asking: Callable[[Callable[[], object]], object] = lambda action: action()
        """Does something that would discard the results, once the user has agreed. The window sets it."""

    def _look_at_photo(self) -> None:
        if photo := self.document.photo:
            self.camera.look_at(photo.whole, bool(self.document.shot))
