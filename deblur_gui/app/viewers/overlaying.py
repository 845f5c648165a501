"""Keeps what is laid over the photo up to date: the chosen map, and the mask while it is being painted."""

from ...camera.masks.given import Mask
from ...utils.progress import Progress
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..model.screen import Layer
from ..photo.brushes import PROTECT_BRUSHES
from . import overlays

_PAGE_MAPS = {"atom": "atom", "group": "group", "sparsity": "density"}
"""The map that goes with each page of the Dictionary workspace, unless another is asked for."""


class Overlayer:
    def __init__(self, document: Document, engine: Engine) -> None:
        self._document, self._engine = document, engine
        self._masked: object = None
        document.watch(
            self._refresh_map,
            *["overlay", "usage", "atom", "group", "search", "workspace", "tab", "state", "runs", "chosen"],
        )
        document.watch(self._refresh_mask, "photo", "state", "tool")

    def _refresh_map(self) -> None:
        document = self._document
        usage, atom, group = document.sheet_usage, document.atom, document.group
        search, run = document.search, document.run
        kind = document.overlay or (_PAGE_MAPS.get(document.tab) if document.workspace == "dictionary" else "")

        def work(_: Progress) -> Layer | None:
            if kind == "votes":
                return overlays.votes(search) if search else None
            if kind == "held":
                return overlays.held_back(run.held_back) if run and run.held_back else None
            if usage and kind == "density":
                return overlays.density(usage)
            if usage and kind == "group" and group is not None:
                return overlays.spotlight(usage, usage.where_group(group))
            return (
                overlays.spotlight(usage, usage.where(atom)) if usage and kind == "atom" and atom is not None else None
            )

        if kind:
            self._engine.submit(Job(Lane.OVERLAY, work, lambda layer: document.update(overlay_layer=layer)))
        else:
            self._engine.cancel(Lane.OVERLAY)
            document.overlay_layer = None

    def _refresh_mask(self) -> None:
        document = self._document
        photo, options, shown = document.photo, document.state.options, document.tool in PROTECT_BRUSHES
        if self._masked == (wanted := (photo, options.mask, options.automask, shown)):
            return
        self._masked = wanted
        if photo is None or not shown:
            document.mask_layer = None
        if photo is None:
            self._engine.cancel(Lane.MASK)
            return

        def work(_: Progress) -> dict[str, object]:
            seen = photo.observed(options)  # even if it is not shown, so that it is ready for the first preview
            if not (shown and seen.is_masked):
                return {"mask_layer": None, "found_mask": None}
            mask = seen.mask()
            found = mask & ~options.mask.pixels(mask.shape) if options.mask else mask
            return {"mask_layer": overlays.protected(mask), "found_mask": Mask.of(found)}

        self._engine.submit(Job(Lane.MASK, work, lambda fresh: document.update(**fresh)))
