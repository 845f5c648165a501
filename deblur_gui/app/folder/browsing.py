"""Opening a folder, scanning it, and going through its photos."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ...api import batch
from ...folders.groups import groups
from ...folders.scan import VERDICTS, Scan
from ...folders.store import Work
from ...utils.errors import DeblurError
from ...utils.parallel import blocks
from ...utils.progress import Progress, heartbeat
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..model.preferences import Preferences, remember
from ..photo.filing import Filer
from ..photo.remembering import Rememberer
from .fields import Shot

FILTERS = {
    "all": "All photos",
    **{verdict: verdict.capitalize() for verdict in VERDICTS},
    "deblurred": "Deblurred",
    "unreviewed": "To review",
    "kept": "Kept",
    "rejected": "Rejected",
}
ORDERS = {"name": "By name", "time": "By time", "blurred": "Most blurred", "sharpest": "Sharpest"}

_AT_ONCE = 250
"""What the cache knows already reaches the window for so many shots at a time."""


class _News(NamedTuple):
    shot: Shot
    fingerprint: str = ""
    work: Work | None = None
    scan: Scan | None = None
    error: str = ""


def _passes(name: str, shot: Shot, work: Work) -> bool:
    passed = {"deblurred": work.has_result, "unreviewed": work.has_result and not work.review}
    return passed.get(name, name in ("all", work.review, shot.scan and shot.scan.verdict))


def _rank(order: str, shot: Shot) -> tuple[float, ...]:
    """Those of which too little is known come last."""
    if order == "name" or not (scan := shot.scan):
        return (1,)
    if order == "time":
        return (1,) if scan.taken is None else (0, scan.taken)
    sign = 1 if order == "blurred" else -1
    return 0, sign * VERDICTS.index(scan.verdict), -sign * (scan.width or 0)


class Browser:
    def __init__(
        self, document: Document, engine: Engine, preferences: Preferences, filer: Filer, rememberer: Rememberer
    ) -> None:
        self._document, self._engine, self._preferences = document, engine, preferences
        self._filer, self._rememberer = filer, rememberer
        self._by_source: dict[str, Shot] = {}
        document.watch(self._list, "shots", "filter", "sorted_by")
        document.watch(self._follow_photo, "photo")
        document.watch(self._show_a_listed_one, "filter")

    def open(self, sources: Sequence[str], then: Callable[[], object] = lambda: None) -> None:
        """Open folders and files in the filmstrip, at the photo that was last on screen if it is among them."""
        sources = [str(Path(each).absolute()) for each in sources]

        def done(listing: batch.Listing) -> None:
            self.close()
            self._by_source = {each: Shot(Path(each)) for each in listing.photos}
            shots = tuple(self._by_source.values())
            self._document.update(shots=shots, filter="all", workspace="photo")
            self._preferences.session = sources
            if len(sources) == 1:
                remember(self._preferences.photos, sources[0])
            self.show(self._by_source.get(self._preferences.last_shot, shots[0]))
            self._engine.submit(Job(Lane.SCAN, partial(self._scan, shots), lambda _: None, preview=self._learn))
            then()

        self._engine.submit(Job(Lane.OPEN, lambda _: batch.listed(sources), done, "Opening"))

    def close(self) -> None:
        self._engine.cancel(Lane.SCAN, Lane.IDENTIFY)
        self._by_source = {}
        self._document.update(shots=(), shot=None, selected=frozenset(), shows_grid=False)

    def _scan(self, shots: tuple[Shot, ...], progress: Progress) -> None:
        """First all that the cache knows, so that yesterday's marks are back at once; then the rest."""
        cache, unscanned = self._rememberer.cache, []
        for block in blocks(len(shots), _AT_ONCE):
            known = [self._identified(each) for each in shots[block] if cache.known_fingerprint(each.path)]
            scanned = {each.shot for each in known if each.scan}
            unscanned += [each for each in shots[block] if each not in scanned]
            progress("", 0, known)
        for shot in unscanned:
            news = self._identified(shot)
            try:
                if not news.error:
                    news = news._replace(scan=cache.scan(shot.path, news.fingerprint, heartbeat(progress, "", 0)))
            except (DeblurError, MemoryError) as error:
                news = news._replace(error=str(error) or "There is not enough memory to scan it.")
            progress("", 0, [news])
        cache.prune()

    def _identified(self, shot: Shot) -> _News:
        try:
            key, work = self._rememberer.recall(shot.path)
        except DeblurError as error:
            return _News(shot, error=str(error))
        return _News(shot, key, work, self._rememberer.cache.known_scan(key))

    def _learn(self, news: Sequence[_News]) -> None:
        document = self._document
        for shot, key, work, scan, error in news:
            shot.fingerprint, shot.scan, shot.error = key, scan or shot.scan, error or shot.error
            if work:
                document.works.setdefault(key, work)
        for shot in document.shots:
            shot.group = ()
        for group in map(tuple, groups({each: each.scan for each in document.shots if each.scan})):
            for shot in group:
                shot.group = group
        self._rememberer.tell_troubles()
        document.shots_changed()

    def with_fingerprints(self, shots: Sequence[Shot], then: Callable[[list[Shot]], object]) -> None:
        """Give `then` those of the shots that can be read, once their work is known. The scan may not be there yet."""
        unknown = [each for each in shots if not each.fingerprint]

        def work(progress: Progress) -> list[_News]:
            news: list[_News] = []
            for shot in unknown:
                progress("Reading the photos", len(news) / len(unknown), None)
                news.append(self._identified(shot))
            return news

        def done(news: list[_News]) -> None:
            if news:
                self._learn(news)
            then([each for each in shots if each.fingerprint])

        if unknown or self._engine.is_busy(Lane.IDENTIFY):  # in line, so that keys act in the order they were pressed
            self._engine.submit(Job(Lane.IDENTIFY, work, done, "Reading the photos"))
        else:
            done([])

    def _list(self) -> None:
        document = self._document
        passing = (each for each in document.shots if _passes(document.filter, each, document.work_on(each)))
        listed = tuple(sorted(passing, key=partial(_rank, document.sorted_by)))
        if listed != document.listed:
            document.update(listed=listed, selected=document.selected.intersection(listed))

    def _show_a_listed_one(self) -> None:
        document = self._document
        if document.listed and document.shot and document.shot not in document.listed:
            self.show(document.listed[0])

    def _follow_photo(self) -> None:
        document = self._document
        if not (photo := document.photo):
            return
        if not (photo.fingerprint and (shot := self._by_source.get(photo.source))):
            document.update(shot=None, selected=frozenset(), shows_grid=False)
            return
        if shot.fingerprint != photo.fingerprint:
            shot.fingerprint = photo.fingerprint
            document.shots_changed()
        if shot is not document.shot:
            document.update(shot=shot, selected=frozenset([shot]))

    def show(self, shot: Shot, keeps_selection: bool = False) -> None:
        document = self._document

        def failed(text: str) -> None:
            shot.error = text
            document.begin(None, state=document.state.afresh())
            document.complain(text)
            document.shots_changed()

        document.update(shot=shot, selected=document.selected if keeps_selection else frozenset([shot]))
        self._preferences.last_shot = str(shot.path)
        self._filer.open(str(shot.path), failed=failed, is_recent=False)

    def neighbour(self, steps: int) -> Shot | None:
        listed, shot = self._document.listed, self._document.shot
        place = listed.index(shot) + steps if shot in listed else 0
        return listed[place] if 0 <= place < len(listed) else None

    def review(self, review: str) -> None:
        """Mark the chosen shots. After keeping or rejecting one, go on to the next."""
        chosen = self._document.chosen_shots
        following = self.neighbour(1) if review and len(chosen) == 1 else None
        self.with_fingerprints(chosen, lambda shots: self._rememberer.change(shots, review=review))
        if following:
            self.show(following)
