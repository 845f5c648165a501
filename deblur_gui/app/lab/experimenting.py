"""The work behind the Lab workspace."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...api.batch import images_in
from ...api.recipes import Recipe
from ...blur.kernels import padded
from ...blur.model import Blur
from ...io.images import read_image
from ...io.model.picture import Picture
from ...lab import metrics
from ...lab.comparing import benchmark, comparison
from ...lab.comparing.comparison import Entry, Variant
from ...lab.comparing.plugins import Plugin, installed_plugins, load_plugins
from ...lab.papers.experiment import Case, Paper
from ...lab.simulation.trial import AMOUNTS, CAMERAS, photograph
from ...restore.options import Options
from ...utils.arrays import Array, Region, luminance
from ...utils.errors import DeblurError
from ...utils.progress import Progress, silent
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..model.records import Experiment, Notice, Photo, Truth
from ..model.screen import Layer
from ..model.state import State
from ..photo.restoring import is_blind
from .fields import Reproduction

MIDDLE_SIDE = 1024
"""Unless they are given a region, experiments use this much of the middle of the selection or the photo."""

_SIMULATED = ", blurred by us"


@dataclass(frozen=True)
class Damage:
    """What is done to a sharp image beside the blur. The fields are arguments of `photograph`."""

    noise: float = 0.0
    bsnr: float | None = None
    jpeg: int | None = None
    camera: str = "ideal"
    amount: float = 0.0


def simulated(
    name: str, original: Picture, blur: Blur, damage: Damage, progress: Progress = silent
) -> tuple[Photo, Truth, float]:
    """A photo blurred from `original`, its truth, and the noise level that was added."""
    trial = photograph(original.levelled(original.pixels), blur.kernel, progress=progress, **vars(damage))
    name = name.removesuffix(_SIMULATED)
    photo = Photo.of(
        name + _SIMULATED,
        f"{Path(name).stem}.png",
        Picture(trial.blurred, depth=min(original.depth, 16), icc=original.icc),
    )
    added = f"noise {255 * trial.noise:.2g} (BSNR {trial.bsnr:.1f} dB)" if trial.noise else "no noise"
    summary = f"{blur}; {added}" + (f"; JPEG {damage.jpeg}" if damage.jpeg else "")
    summary += "" if damage.camera == "ideal" else f"; {CAMERAS[damage.camera].lower()}"
    summary += f", {damage.amount:g}{AMOUNTS[damage.camera].unit}" if damage.camera in AMOUNTS else ""
    true = Blur(blur.kernel, field=trial.field) if trial.field else blur
    return photo, Truth(trial.truth, photo.show(trial.truth), original, true, summary), trial.noise


def simulated_burst(
    original: Picture, blurs: Sequence[Blur], damage: Damage, progress: Progress = silent
) -> tuple[list[Array], Array]:
    """A frame for each blur, each with noise of its own, and the truth that they share."""
    side, scene = max(max(each.kernel.shape) for each in blurs) | 1, original.levelled(original.pixels)
    kernels = [padded(each.kernel, (side, side)) for each in blurs]
    trials = [
        photograph(scene, each, seed=seed, progress=progress, **vars(damage)) for seed, each in enumerate(kernels)
    ]
    shape = np.min([each.blurred.shape[:2] for each in trials], 0)

    def middle(pixels: Array) -> Array:
        top, left = (np.subtract(pixels.shape[:2], shape) // 2).tolist()
        return pixels[top : top + shape[0], left : left + shape[1]]

    return [middle(each.blurred) for each in trials], middle(trials[0].truth)


def truth_from(photo: Photo, pixels: Array, name: str) -> Truth:
    """The pixels of the file `name` as a photo's sharp original."""
    if pixels.shape[:2] != photo.whole.shape:
        raise DeblurError(
            f"“{name}” is {pixels.shape[1]} × {len(pixels)} px, but the truth must have the photo's "
            f"size, {photo.whole.right} × {photo.whole.bottom} px."
        )
    if pixels.ndim != photo.pixels.ndim:
        pixels = luminance(pixels) if pixels.ndim == 3 else np.dstack([pixels] * 3)
    return Truth(pixels, photo.show(pixels), summary=f"From {name}")


class Experimenter:
    def __init__(self, document: Document, engine: Engine) -> None:
        self._document, self._engine = document, engine
        document.watch(lambda: engine.cancel(Lane.EXPERIMENT), "photo")
        document.changed.connect(self._leave_grid)
        self._has_sought_plugins = False
        document.watch(self._seek_plugins, "workspace", "lesson")

    def _seek_plugins(self) -> None:
        """Installed ones are loaded when the user first opens the Lab, and never by a lesson."""
        document = self._document
        if self._has_sought_plugins or document.workspace != "lab" or document.lesson:
            return
        self._has_sought_plugins = True

        def done(found: tuple[list[Plugin], list[str]]) -> None:
            document.plugins = comparison.by_name([*found[0], *document.plugins.values()])
            if found[1]:
                document.complain(" ".join(found[1]))

        self._engine.submit(Job(Lane.PLUGINS, lambda _: installed_plugins(), done))

    def load_plugin(self, path: str) -> None:
        """Run a file, and offer its methods. Loading it again takes up its changes, and its new defaults."""
        document = self._document

        def done(plugins: list[Plugin]) -> None:
            named = comparison.by_name(plugins)
            kept = {name: each for name, each in document.method_settings.items() if name not in named}
            told = f"Added {', '.join(named)} to the methods to compare."
            document.update(plugins={**document.plugins, **named}, method_settings=kept, message=told, notice=None)

        document.workspace = "lab"
        self._engine.submit(Job(Lane.LOAD, lambda _: load_plugins(path), done, "Opening"))

    def _leave_grid(self, fresh: set[str]) -> None:
        """The grid holds finished results, and would hide the preview or result of whatever is tried next."""
        if self._document.mode == "grid" and "mode" not in fresh and fresh & {"state", "runs", "workspace"}:
            self._document.mode = "side"

    def simulate(self, name: str, read: Callable[[], Picture], damage: Damage) -> None:
        """Blur a sharp image with the editor's kernel, or with a first one if none is set, and make it the photo."""
        document = self._document
        state = document.state
        blur = replace(state.blur, field=None) if state.blur else Blur.of("motion", length=15, angle=30)

        def done(outcome: tuple[Photo, Truth, float]) -> None:
            photo, truth, added = outcome
            # JPEG and a real camera add damage of their own, so that is estimated.
            known = added if added and damage.jpeg is None and damage.camera != "real" else None
            document.begin(
                photo,
                truth=truth,
                state=state.for_another_photo().with_blur(blur, state.path).with_options(noise=known),
            )

        self._engine.submit(
            Job(Lane.OPEN, lambda progress: simulated(name, read(), blur, damage, progress), done, "Blurring")
        )

    def use_true_blur(self) -> None:
        document = self._document
        if document.truth and document.truth.blur:
            document.edit("Use the True Field", document.state.with_recipe(blur=document.truth.blur))

    def reproduce(self, paper: Paper, picture: str) -> None:
        """Open the blurred picture of a paper's experiment, and show each result as it is finished."""
        document = self._document

        def set_up(_: Progress) -> tuple[Case, Photo, Truth]:
            case = paper.case(picture, 0)
            photo = Photo.of(picture + _SIMULATED, f"{picture}.png", Picture(case.trial.blurred))
            return case, photo, Truth(case.trial.truth, photo.show(case.trial.truth), None, case.blur, paper.title)

        def start(outcome: tuple[Case, Photo, Truth]) -> None:
            case, photo, truth = outcome
            finished: list[tuple[Entry, Layer | None]] = []

            def work(progress: Progress) -> None:
                for entry in paper.run(case, progress):
                    layer = None if entry.image is None else photo.show(entry.image)
                    progress(entry.name, 0.0, (replace(entry, image=None), layer))

            def show(result: tuple[Entry, Layer | None]) -> None:
                finished.append(result)
                entries, layers = [entry for entry, _ in finished], [layer for _, layer in finished]
                names = [entry.name for entry in entries]
                grid = Experiment(
                    "Restored by", entries[1:], names[1:], layers[1:], photo.name, paper.title, photo.whole
                )
                document.update(comparison=grid, reproduction=Reproduction(paper, picture, tuple(entries)))
                if len(finished) == 1:
                    document.mode = "grid"

            state = State(Recipe(case.given or case.blur, Options(noise=case.trial.noise)))
            shown = {"workspace": "lab", "tab": "papers", "reproduction": Reproduction(paper, picture)}
            document.begin(photo, truth=truth, state=state, **shown)
            self._engine.submit(Job(Lane.EXPERIMENT, work, lambda _: None, "Trying", show))

        self._engine.submit(Job(Lane.OPEN, set_up, start, "Setting up"))

    def load_truth(self, path: str) -> None:
        """Take a file as the sharp original of the open photo, and score the results so far against it."""
        document = self._document
        photo, runs = document.photo, document.runs
        if photo is None:
            return

        def work(progress: Progress) -> tuple[Truth, list[metrics.Scores]]:
            truth = truth_from(photo, read_image(path).pixels, Path(path).name)
            scores = [metrics.score(run.pixels, truth.pixels, photo.pixels, True, progress) for run in runs]
            return truth, scores

        def done(outcome: tuple[Truth, list[metrics.Scores]]) -> None:
            for run, scores in zip(runs, outcome[1], strict=True):
                run.scores, run.curve = scores, ()
            document.update(truth=outcome[0], reference=None, comparison=None, sweep=None, notice=None)
            document.runs_changed()

        self._engine.submit(Job(Lane.EXPERIMENT, work, done, "Opening"))

    def compare(
        self,
        methods: Sequence[str],
        then: Callable[[Experiment], object] = lambda _: None,
        region: Region | None = None,
    ) -> None:
        def done(experiment: Experiment) -> None:
            self._document.update(comparison=experiment, workspace="lab", tab="compare", mode="grid")
            then(experiment)

        self._run("Method", self._variants(methods), done, region)

    def _variants(self, methods: Sequence[str]) -> Callable[[], dict[str, Variant]]:
        """What gives each of `methods` with its settings as they are now. A lesson has only ours, as it sets them."""
        document, options = self._document, self._document.state.options
        plugins, settings = ({}, {}) if document.lesson else (document.plugins, {**document.method_settings})
        settings.pop(options.method, None)
        return lambda: {name: comparison.variant(options, name, settings.get(name, {}), plugins) for name in methods}

    def compare_on_folder(
        self, folder: str, blurs: Sequence[str], methods: Sequence[str], damage: Damage, seeds: int
    ) -> None:
        """With no `blurs`, the kernel in the editor is used. No edit, and no other photo, cancels this."""
        document, variants, present = self._document, self._variants(methods), self._document.state.blur

        def work(progress: Progress) -> benchmark.Comparison:
            chosen = [Blur.parse(each) for each in blurs] or ([present] if present else [])
            kernels = benchmark.named_blurs(chosen, [each.strip() for each in blurs])
            titled = {
                comparison.TITLES.get(name, name): each if isinstance(each, Plugin) else replace(each, mask=None)
                for name, each in variants().items()
            }
            return benchmark.run_all(
                images_in([folder]), kernels, titled, damage.noise, range(seeds), progress, damage.bsnr
            )

        def done(found: benchmark.Comparison) -> None:
            is_ideal = damage.camera == "ideal" and damage.jpeg is None
            notice = Notice("A folder is compared under an ideal blur and white noise, with no JPEG.")
            document.update(benchmark=found, notice=None if is_ideal else notice)

        self._engine.submit(Job(Lane.BATCH, work, done, "Comparing"))

    def sweep(
        self, name: str, then: Callable[[Experiment], object] = lambda _: None, region: Region | None = None
    ) -> None:
        def done(experiment: Experiment) -> None:
            self._document.update(sweep=experiment, swept=name, workspace="lab", tab="sweep")
            then(experiment)

        owner, _, setting = name.rpartition(".")
        method = owner or self._document.state.options.method
        try:
            (base,) = self._variants([method])().values()
        except DeblurError as error:
            self._document.complain(str(error))
            return
        swept = comparison.sweepable(base).get(setting)
        title = setting if swept is None else f"{swept.label} ({swept.unit})" if swept.unit else swept.label
        self._run(title, lambda: comparison.sweep_variants(base, setting), done, region, method)

    def _run(
        self,
        varied: str,
        variants: Callable[[], Mapping[str, Variant]],
        done: Callable[[Experiment], None],
        chosen: Region | None,
        method: str = "",
    ) -> None:
        document = self._document
        photo, truth, state, blur = document.photo, document.truth, document.state, document.state.recipe.blur
        if photo is None or truth is None:
            document.complain("Scores need a known truth; blur a sharp image in the Lab first, or load a truth file.")
            return
        if blur is None:
            document.complain("The blur is not set; press Find, or set it by hand.")
            return
        middle = Region.middle(document.region.shape, MIDDLE_SIDE)
        region = chosen or Region(*np.add(middle, document.region[:2] * 2).tolist())

        conditions = truth.summary if truth.blur and not (is_blind(truth, state) or state.areas) else state.title
        conditions += f"; {comparison.TITLES.get(method, method)} method" if method else ""

        def in_areas(variant: Variant, progress: Progress) -> Array:
            if isinstance(variant, Plugin):
                raise DeblurError(f"“{variant.name}” takes one kernel, so it cannot restore areas.")
            return state.with_recipe(options=variant).composite(photo.observed(variant)).run(progress, region).image

        def work(progress: Progress) -> Experiment:
            pair, blind = (photo.pixels[region.slices], truth.pixels[region.slices]), is_blind(truth, state)
            if state.areas:
                tried = comparison.score_each(*pair, in_areas, variants(), blind, progress)
            else:
                mask = photo.observed(state.options).given(region)
                masked = {
                    name: each if isinstance(each, Plugin) else replace(each, mask=mask, automask=False)
                    for name, each in variants().items()
                }
                kernels = blur.field.cropped(region) if blur.field else blur.kernel
                tried = comparison.run_each(*pair, kernels, masked, blind, progress, state.options.noise)
            entries, layers = [], []
            for entry in tried:
                entries.append(replace(entry, image=None))  # only the screen's 8-bit copy is kept
                layers.append(None if entry.image is None else photo.show(entry.image, region))
            labels = [each.name if method else comparison.TITLES.get(each.name, each.name) for each in entries]
            return Experiment(varied, entries, labels, layers, photo.name, conditions, region)

        document.notice = None
        self._engine.submit(Job(Lane.EXPERIMENT, work, done, "Trying"))
