"""What each lesson credits is switched off here, and the effect must go with it.

Where a step does that before the learner's eyes, its own `claims` are the test, in tests/app/test_lab.py.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import fft, ndimage, signal, stats

import deblur_gui as dg
from deblur_gui.lab.lessons.lesson import load_lesson
from deblur_gui.lab.metrics import score
from deblur_gui.lab.simulation.trial import photograph
from deblur_gui.sparse.dictionary import blur_atoms, unit_rows
from tests.scenes import degrade


class Scene:
    """The top left of a step's scene."""

    def __init__(self, lesson, title, side=120):
        lesson = load_lesson(lesson)
        (scene,) = [step.scene for step in lesson.steps if step.title.startswith(title)]
        self.camera, self.amount = scene.camera, scene.amount
        pixels = lesson.picture(scene.image, scene.crop).pixels[:side, :side]
        self.sharp = pixels.mean(2) if pixels.ndim == 3 else pixels
        self.kernel, self.noise = dg.Blur.parse(scene.blur).kernel, scene.noise / 255
        self.blurred, self.truth = degrade(self.sharp, self.kernel, self.noise)

    def restored(self, method, dictionary=None, kernel=None, **settings):
        kernel = self.kernel if kernel is None else kernel
        settings = {"finish": False, **settings} if method == "structured" else settings
        return dg.deblur(self.blurred, kernel, method, noise=self.noise, dictionary=dictionary, settings=settings).image

    def gain(self, *arguments, **settings):
        blind = "kernel" in settings
        return score(self.restored(*arguments, **settings), self.truth, self.blurred, blind).isnr

    def power(self, image):
        """The mean power at the frequencies that the kernel nearly erased, and at those that it let through."""
        passed = np.abs(fft.rfft2(self.kernel, image.shape))
        window = np.outer(*map(signal.windows.hann, image.shape))
        power = np.abs(fft.rfft2(window * (image - image.mean()))) ** 2
        return np.array([power[passed < 0.005].mean(), power[passed > 0.2].mean()])


@cache
def few(name, count=8000):
    atoms = dg.load_dictionary(f"bundled:{name}")
    return replace(atoms, atoms=atoms.atoms[:count])


def test_the_inverse_filter_fails_where_the_kernel_is_dark_and_wiener_leaves_that_out():
    scene = Scene("hard", "Dividing")
    dark, passed = scene.power(scene.restored("wiener", damping=0) - scene.truth)
    assert dark > 100 * passed
    dark, passed = scene.power(scene.restored("wiener")) / scene.power(scene.truth)
    assert dark < 0.2
    assert passed > 0.8


def test_the_dictionary_beats_total_variation_only_with_the_shapes_of_photos():
    scene, groups = Scene("hard", "Knowing"), dg.load_dictionary("bundled:groups")
    scrambled = groups.atoms.reshape(-1, 64)[:, np.random.default_rng(0).permutation(64)].reshape(groups.atoms.shape)
    assert scene.gain("structured") > scene.gain("tv") > scene.gain("structured", replace(groups, atoms=scrambled)) + 1


def test_a_page_is_restored_by_blurred_twins_of_letters():
    scene, alike = Scene("two-dictionaries", "Every patch", 90), {"stitch": "weighted", "patch": 6}
    letters, photos = (scene.gain("direct", few(name), **alike) for name in ("text", "photos"))
    assert letters > photos + 1.5
    assert scene.gain("direct", few("text"), [[1]], **alike) < 0.5


def test_weighted_stitching_gains_by_trusting_short_codes():
    scene = Scene("stitching", "Overlapping", 90)
    mean = scene.gain("direct", few("text"), stitch="mean")
    trusting, indifferent = (scene.gain("direct", few("text"), taper=False, softness=each) for each in (0.6, 10))
    assert trusting - mean > max(0.3, 3 * (indifferent - mean))


def test_more_atoms_help_only_if_they_differ():
    scene, least = Scene("stitching", "More atoms", 90), few("text", 100)
    repeated = replace(least, atoms=np.tile(least.atoms, (10, 1, 1)))
    assert scene.gain("direct", few("text")) - 2 > scene.gain("direct", least)
    assert scene.gain("direct", repeated) == pytest.approx(scene.gain("direct", least), abs=0.05)


def test_atoms_that_blur_makes_alike_are_mistaken_for_each_other():
    """Every atom is given the same length and the same noise, so only their likeness differs."""
    twins = blur_atoms(few("text", 2000), Scene("stitching", "Blur makes").kernel, 6)
    noise = np.random.default_rng(0).normal(0, 0.1, twins.clear.shape)
    clear, blurred = (
        np.mean(np.abs((atoms + noise) @ atoms.T).argmax(1) != np.arange(len(atoms)))
        for atoms in (unit_rows(twins.clear), unit_rows(twins.blurred))
    )
    assert blurred > 2 * clear


def test_cosines_clean_a_wall_because_a_few_describe_it():
    scene, cosines = Scene("learning", "Start from", 80), dg.learn_dictionary([], "dct", 255, 8)
    turned = cosines.atoms.reshape(-1, 64) @ stats.ortho_group.rvs(64, random_state=0)
    assert scene.gain("direct", cosines) > scene.gain("direct", replace(cosines, atoms=turned.reshape(-1, 8, 8))) + 1.5


def test_the_votes_follow_the_blur_only_if_the_atoms_are_sharp():
    scene, atoms = Scene("finding", "Let the patches", 90), few("text", 1500)
    soft = replace(atoms, atoms=ndimage.gaussian_filter(atoms.atoms, (0, 1, 1)))
    right, wrong = (dg.find_blur(scene.blurred, "union", 7, each).parameters["sigma"] for each in (atoms, soft))
    assert right == pytest.approx(1.2, abs=0.2)
    assert wrong < right - 0.3


@pytest.mark.parametrize("finder", ["adaptive", "coupled"])
def test_without_the_cartoon_no_other_addition_finds_the_streak(finder):
    scene, gains = Scene("finding", "Sharp edges"), []
    for edges in (True, False):
        settings = {"iterations": 6, "atoms": 64, "edges": edges}
        kernel = dg.find_blur(scene.blurred, finder, 11, settings=settings).kernel
        gains.append(scene.gain("tv", kernel=kernel))
    assert gains[0] > 2 > 1 > gains[1]


def test_the_finish_holds_back_where_a_wrong_kernel_rings():
    scene = Scene("wrong-kernel", "Hold back")
    right, wrong = (
        scene.gain("structured", kernel=kernel, finish=True) - scene.gain("structured", kernel=kernel)
        for kernel in (scene.kernel, dg.Blur.parse("motion:15,35").kernel)
    )
    assert wrong > max(right, 0) + 1


def test_refine_learns_the_kernel_from_the_photo_and_not_from_the_guess():
    scene, guess = Scene("wrong-kernel", "Or mend", 170), dg.Blur.parse("motion:15,35").kernel
    other, _ = degrade(scene.sharp, guess, scene.noise)
    own, foreign = (scene.gain("tv", kernel=dg.refine_kernel(photo, guess)) for photo in (scene.blurred, other))
    assert own > foreign + 1.5


@pytest.mark.parametrize("title", ["A kernel for each", "Focus changes"])
def test_one_kernel_fails_because_the_blur_varies_and_a_field_helps_only_in_its_places(title):
    scene = Scene("uneven", title, 170)
    even, uneven = (
        photograph(scene.sharp, scene.kernel, scene.noise, camera=scene.camera, amount=each)
        for each in (0, scene.amount)
    )

    def gain(trial, blur):
        return score(
            dg.deblur(trial.blurred, blur, quality="fast", noise=scene.noise).image, trial.truth, trial.blurred
        ).isnr

    upside_down = replace(uneven.field, kernels=uneven.field.kernels[::-1])
    assert min(gain(even, scene.kernel), gain(uneven, uneven.field)) > max(gain(uneven, scene.kernel) + 2, 2)
    assert gain(uneven, upside_down) < gain(uneven, uneven.field) - 3
