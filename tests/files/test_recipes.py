import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import deblur_gui as dg
from deblur_gui.blur import shapes
from deblur_gui.files.recipes import Recipe, read_recipe, write_recipe
from deblur_gui.methods.options import Options
from tests.scenes import sharp

SAMPLE = Path(__file__).parents[1] / "formats" / "recipe-1.json"


def test_version_1_opens_whole():
    recipe = read_recipe(SAMPLE)
    options = recipe.options
    assert recipe.blur.kernel == pytest.approx(np.full((1, 3), 1 / 3))
    assert (recipe.blur.parameters, recipe.finder, recipe.size) == ({"length": 3, "angle": 0}, "edges", 21)
    assert (options.method, options.quality, options.noise, options.strength) == ("direct", "fast", 0.01, 1.5)
    assert (options.settings, options.linear, options.dictionary.atoms.shape) == ({"stitch": "median"}, True, (8, 6, 6))


def test_version_1_gets_the_defaults_of_what_came_later():
    options = read_recipe(SAMPLE).options
    assert (options.mask, options.automask, options.reduce) == (None, True, True)


def test_version_2_opens_whole():
    options = read_recipe(SAMPLE.with_name("recipe-2.json")).options
    assert (options.automask, options.reduce, options.settings) == (False, False, {"finish": False})
    assert np.array_equal(options.mask.pixels((5, 7)), np.eye(5, 7))


@pytest.mark.parametrize(
    "dictionary", [None, dg.load_dictionary("bundled:texture"), dg.learn_dictionary([], "dct", 99, 14)]
)
def test_a_saved_recipe_gives_the_same_pixels(tmp_path, dictionary):
    recipe = Recipe(dg.Blur(shapes.shake(5, 1)), Options("direct", "fast", strength=1.3, dictionary=dictionary))
    write_recipe(tmp_path / "recipe.json", recipe)
    photo = sharp(size=50, colour=True)
    assert np.array_equal(read_recipe(tmp_path / "recipe.json").apply(photo)[0], recipe.apply(photo)[0])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"version": 3}, "newer"),
        ({"format": "other"}, "not a deblur-gui recipe"),
        ({"method": "magic"}, "not a known method"),
        ({"strenght": 2}, "“strenght” is not a known entry"),
        ({"strength": "2"}, "wrong type"),
        ({"blur": {"kernel": [[0]]}}, "all zero"),
        ({"mask": {"shape": [5, 7], "bits": "AAAA"}}, "mask is damaged"),
        ({"mask": {"shape": [10**6, 10**6], "bits": ""}}, "damaged"),
        ({"automask": "no"}, "wrong type"),
    ],
)
def test_a_bad_recipe_is_refused(tmp_path, changes, cause):
    (tmp_path / "bad.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | changes))
    with pytest.raises(dg.FileError, match=cause):
        read_recipe(tmp_path / "bad.json")


anything = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["kernel", "shape", "npz"]), inner),
    max_leaves=4,
)


@given(st.sampled_from([*json.loads(SAMPLE.read_text()), "mask", "automask", "reduce"]), anything)
def test_any_edit_gives_a_usable_recipe_or_a_clear_error(tmp_path_factory, key, value):
    path = tmp_path_factory.mktemp("recipes") / "edited.json"
    path.write_text(json.dumps(json.loads(SAMPLE.read_text()) | {key: value}))
    try:
        assert isinstance(read_recipe(path).options.strength, int | float)
    except dg.FileError as error:
        assert "edited.json" in str(error)
