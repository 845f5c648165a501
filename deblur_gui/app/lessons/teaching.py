"""Runs a lesson's steps on the real document, through the same services as the controls."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...api.recipe_files import read_recipe
from ...api.recipes import Recipe
from ...blur.model import Blur
from ...io.dictionaries import open_dictionary
from ...lab import metrics
from ...lab.lessons import formulas, prose
from ...lab.lessons.lesson import Action, Lesson, load_lesson, region_of
from ...lab.lessons.prose import Facts
from ...lab.lessons.work import Work
from ...lab.simulation.samples import PREFIX
from ...restore.contract import Story
from ...restore.inspect.matches import Matches
from ...restore.options import Options
from ...restore.table import METHODS
from ...sparse.dictionary import KINDS, Dictionary
from ...utils.arrays import Array
from ...utils.errors import DeblurError
from ...utils.progress import Progress
from ..burst.fields import StripFrame
from ..burst.merging import Merger, strip_of
from ..dictionary.exploring import Explorer
from ..lab.experimenting import Damage, Experimenter, simulated, simulated_burst, truth_from
from ..lab.fields import Captions
from ..model.document import Document
from ..model.engine import Engine, Job, Lane
from ..model.records import Photo, Place, Run, Truth
from ..model.state import State
from ..photo.restoring import Restorer
from ..viewers.camera import Camera
from .facts import blur_facts, experiment_facts, run_facts, score_facts
from .marking import Marker

Tell = Callable[[Facts], None]
"""Called with an action's figures when it has finished."""

_LESSON_LANES = (Lane.OPEN, Lane.LOAD, Lane.DEBLUR, Lane.FIND, Lane.EXPERIMENT)


class Teacher:
    """If the learner's own edit cancels an action, the step simply stops there, and can be run again."""

    def __init__(
        self,
        document: Document,
        engine: Engine,
        camera: Camera,
        restorer: Restorer,
        explorer: Explorer,
        experimenter: Experimenter,
        merger: Merger,
    ) -> None:
        self._merger = merger
        self._document, self._engine, self._camera = document, engine, camera
        self._restorer, self._explorer, self._experimenter = restorer, explorer, experimenter
        self.marker = Marker(document)
        self._learning: Job | None = None
        self._waiting: Callable[[], None] | None = None
        self._runs: dict[str, Run] = {}
        document.watch(lambda: self._waiting and self._waiting(), "story", "coherence")

    def start(self, name: str) -> None:
        try:
            lesson = load_lesson(name)
        except DeblurError as error:
            self._document.complain(str(error))
            return
        if self._document.lesson is None:
            self._document.put_aside()
        self._document.work = Work(lesson)
        self._go(lesson, 0)

    def leave(self) -> None:
        """Give back whatever was open before the lesson. The work that was done in it can still be exported."""
        if self._document.lesson:
            self.marker.note_step()
            self._stop()
            work = self._document.work
            self._document.take_back()
            self._document.work = work

    def move(self, steps: int) -> None:
        """Go back, run the step again, or go on; past the last step, leave."""
        if place := self._document.lesson:
            number = max(place.number + steps, 0)
            if number < len(place.lesson.steps):
                self.marker.note_step()
                self._go(place.lesson, number)
            else:
                self.leave()

    def _stop(self) -> None:
        self._waiting = None
        self._engine.cancel(*_LESSON_LANES)
        if self._learning in self._engine.jobs and self._learning:
            self._engine.cancel_job(self._learning)

    def _go(self, lesson: Lesson, number: int) -> None:
        document, step = self._document, lesson.steps[number]
        self._stop()
        document.lesson = Place(lesson, number, {})
        frames: list[StripFrame] = []

        def work(_: Progress) -> tuple[Photo, Truth | None, float, Facts]:
            scene, picture = step.scene, lesson.picture(step.scene.image, step.scene.crop)
            name, noise = scene.image.removeprefix(PREFIX), 0.0
            for tex in step.formulas:  # here, since the first is slow
                formulas.is_readable(tex)
            if scene.blur:
                damage = Damage(scene.noise / 255, camera=scene.camera, amount=scene.amount)
                blurs = [Blur.parse(each) for each in (scene.blur, *scene.burst)]
                photo, truth, noise = simulated(name, picture, blurs[0], damage)
                if scene.burst:
                    images, sharp = simulated_burst(picture, blurs, damage)
                    frames.extend(strip_of(images))
                    photo = Photo.of(photo.name, photo.source, replace(photo.picture, pixels=images[0]))
                    truth = replace(truth, pixels=sharp, layer=photo.show(sharp))
            elif scene.truth:
                photo = Photo.of(Path(name).name, scene.image, picture)
                truth = truth_from(photo, lesson.picture(scene.truth, scene.crop).pixels, Path(scene.truth).name)
            else:
                return Photo.of(Path(name).name, scene.image, picture), None, noise, {}
            return photo, truth, noise, score_facts(metrics.score(photo.pixels, truth.pixels, photo.pixels), "blurred.")

        def ready(outcome: tuple[Photo, Truth | None, float, Facts]) -> None:
            photo, truth, noise, facts = outcome
            # What a lesson credits to the dictionary must be the dictionary's, so it has the finish only if it asks.
            options = Options(noise=noise or None, settings={"finish": False})
            state = State(Recipe(truth.blur if truth else None, options))
            shown = {name: getattr(step, name) for name in ("workspace", "tab", "spectrum", "overlay", "score")}
            place = Place(lesson, number, facts)
            document.begin(
                photo,
                truth=truth,
                state=state,
                lesson=place,
                frames=tuple(frames),
                mode="side" if step.view == "grid" else step.view,
                profile=tuple(step.profile) or None,
                **shown,
            )
            if step.zoom and (close := region_of(step.zoom).overlap(photo.whole)).area:
                self._camera.fit(close)
            self._runs = {}
            self._continue(iter(step.actions))

        self._engine.submit(Job(Lane.OPEN, work, ready, "Setting up"))

    def _continue(self, actions: Iterator[Action]) -> None:
        document, place = self._document, self._document.lesson
        assert place is not None
        action = next(actions, None)
        if action is None:
            beside = document.truth if place.step.beside == "truth" else self._runs.get(place.step.beside)
            document.update(reference=beside, workspace=place.step.workspace, tab=place.step.tab, mode=place.step.view)
            self._explorer.show(place.step.atoms_view, place.step.order, place.step.colouring)
            if place.step.captions:
                first, second = (prose.filled(each, place.facts) for each in place.step.captions)
                document.captions = Captions(first, second, beside, document.state.key)
            if place.step.exercise:  # or Undo would give the true kernel away
                document.undo_stack.clear()
            document.update(lesson=replace(place, finished=True), message="")
            return

        def tell(facts: Facts) -> None:
            if document.lesson is place:
                self._waiting = None
                named = {f"{action.name}.{name}": value for name, value in facts.items()}
                document.lesson = replace(place, facts={**place.facts, **named})
                self._continue(actions)

        def load(_: Progress) -> tuple[Recipe | None, Dictionary | None]:
            locate = place.lesson.locate
            recipe = read_recipe(locate(action.recipe)) if action.recipe else None
            if recipe and document.photo:
                recipe.check_photo(document.photo.pixels.shape)
            return recipe, open_dictionary(locate(action.dictionary)).dictionary if action.dictionary else None

        def act(loaded: tuple[Recipe | None, Dictionary | None]) -> None:
            recipe, dictionary = loaded
            if recipe:
                document.edit("Lesson Step", State.of(recipe))
            if dictionary:
                self._explorer.use(dictionary)
            try:
                recipe = action.applied_to(document.state.recipe, document.truth.blur if document.truth else None)
            except DeblurError as error:
                document.complain(str(error))
                return
            document.notice = None
            if action.changes_settings:  # or the learner's first Undo would seem to do nothing
                document.edit("Lesson Step", replace(document.state, recipe=recipe))
            self._perform(action, place.lesson, tell)

        if action.dictionary or action.recipe:
            self._engine.submit(Job(Lane.LOAD, load, act))
        else:
            act((None, None))

    def _perform(self, action: Action, lesson: Lesson, tell: Tell) -> None:
        def ran(run: Run) -> None:
            if action.name:
                self._runs[action.name] = run
            tell(run_facts(run))

        def found(blur: Blur) -> None:
            tell(blur_facts(blur))

        match action.do:
            case "deblur":
                self._restorer.deblur(ran)
            case "merge":
                self._merger.merge(ran)
            case "find":
                self._restorer.find(found)
            case "refine":
                self._restorer.refine(found)
            case "compare":
                self._experimenter.compare(action.methods or list(METHODS), lambda done: tell(experiment_facts(done)))
            case "sweep":
                self._experimenter.sweep(action.vary, lambda done: tell(experiment_facts(done)))
            case "learn":
                self._learn(action, lesson, tell)
            case "inspect":
                self._inspect(action, tell)
            case "coherence":
                self._coherence(tell)
            case _:
                tell({})

    def _learn(self, action: Action, lesson: Lesson, tell: Tell) -> None:
        document, photo = self._document, self._document.photo
        assert photo is not None

        def images() -> Iterator[Array]:
            yield lesson.picture(action.image, action.crop).pixels if action.image else photo.pixels

        def learned(dictionary: Dictionary) -> None:
            errors = document.learning.errors if document.learning else ()
            ends = {"first_error": 255 * errors[0], "last_error": 255 * errors[-1]} if errors else {}
            tell({"atoms": len(dictionary), **ends})

        self._learning = self._explorer.learn(
            images(),
            learned,
            name=f"{KINDS[action.kind]} of {Path(action.image.removeprefix(PREFIX)).stem}" if action.image else "",
            kind=action.kind,
            atoms=action.atoms or None,
            size=action.size or None,
            rounds=action.rounds,
            samples=action.samples,
            noise=None if action.image else document.state.options.noise,
        )

    def _inspect(self, action: Action, tell: Tell) -> None:
        document = self._document
        assert document.photo is not None

        def check() -> None:
            if isinstance(story := document.story, Story):
                tell({"atoms": len(story.indices)})
            elif isinstance(story, Matches):
                tell({"before": len(story.before), "after": len(story.after)})

        point = np.clip(action.at[::-1] or (0, 0), 0, np.subtract(document.photo.whole.shape, 1))
        self._waiting = check
        document.update(workspace="dictionary", tab="patch", probe=tuple(point.tolist()))

    def _coherence(self, tell: Tell) -> None:
        def check() -> None:
            if pair := self._document.coherence:
                tell({"clear": float(np.median(pair[0])), "blurred": float(np.median(pair[1]))})

        self._waiting = check
        self._document.update(workspace="dictionary", tab="coherence")
