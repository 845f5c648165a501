import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import deblur_gui as dg
from deblur_gui.api.recipe_files import read_recipe, write_recipe
from deblur_gui.api.recipes import Recipe
from deblur_gui.blur import shapes
from deblur_gui.restore.options import Options
from tests.scenes import sharp, turning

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


@pytest.mark.parametrize("version", [1, 2])
def test_an_old_recipe_has_no_areas_or_field_and_means_the_same_once_saved_again(tmp_path, version):
    old = read_recipe(SAMPLE.with_name(f"recipe-{version}.json"))
    write_recipe(tmp_path / "new.json", old)
    new, photo = read_recipe(tmp_path / "new.json"), sharp(size=(5, 7) if version == 2 else 30)
    assert json.loads((tmp_path / "new.json").read_text())["version"] == 7
    assert (new.areas, new.blur.field, new.blur.is_lettering) == ((), None, False)
    assert np.array_equal(new.apply(photo)[0], old.apply(photo)[0])


def test_version_3_opens_whole():
    recipe = read_recipe(SAMPLE.with_name("recipe-3.json"))
    car, wire, sign = recipe.areas
    assert (recipe.blur.is_lettering, recipe.blur.field.extent) == (True, (2, 0, 16, 30))
    assert recipe.blur.field.nearest(10, 29) == pytest.approx(np.full((3, 1), 1 / 3))
    assert (car.name, car.place, car.strength, car.trim, car.blur.value("length")) == (
        "Car",
        (2, 3, 12, 20),
        1.5,
        False,
        3,
    )
    assert np.array_equal(wire.place.pixels((20, 30)), np.eye(20, 30))
    assert (wire.blur.shape, sign.blur) == ("none", None)


def test_version_4_opens_whole():
    options = read_recipe(SAMPLE.with_name("recipe-4.json")).options
    assert (options.linear, options.quality, options.strength) == ("auto", "best", 1.25)


def test_version_5_opens_whole_and_a_gentle_blur_is_undone_gently():
    recipe, photo = read_recipe(SAMPLE.with_name("recipe-5.json")), sharp(size=40)
    assert (recipe.blur.strength, recipe.finder_settings) == (0.6, {"cause": "shake"})
    np.testing.assert_array_equal(recipe.apply(photo)[0], dg.deblur(photo, recipe.blur.kernel, strength=0.6).image)


def test_version_6_opens_whole():
    recipe = read_recipe(SAMPLE.with_name("recipe-6.json"))
    (face,) = recipe.areas
    assert (recipe.look.amount, recipe.look.grain, recipe.options.selection) == (0.8, 0.5, (1, 2, 19, 28))
    assert recipe.look.brush.cells((20, 30)) == pytest.approx(-0.25 * np.eye(20, 30))
    assert (face.feather, face.amount, face.same_blur, recipe.unknown) == (3, 0.4, True, [])


def test_version_7_holds_a_psf_and_what_is_known_of_a_measurement():
    recipe = read_recipe(SAMPLE.with_name("recipe-7.json"))
    assert recipe.blur.psf.values[0, :, 0, 0].tolist() == [0.25, 0.5, 0.25]
    assert recipe.blur.psf.spacing == (0.2, 0.1, 0.1)
    assert (recipe.options.measuring.stated.gain, recipe.options.measuring.axes) == (2, "ZYX")


@pytest.mark.parametrize(("version", "meant"), [(1, False), (3, False), (4, "auto")])
def test_a_recipe_that_leaves_out_linear_gets_the_default_of_its_own_version(tmp_path, version, meant):
    (tmp_path / "bare.json").write_text(json.dumps({"format": "deblur-gui recipe", "version": version}))
    write_recipe(tmp_path / "again.json", read_recipe(tmp_path / "bare.json"))
    assert read_recipe(tmp_path / "again.json").options.linear == meant


def test_a_field_lettering_and_areas_give_the_same_pixels_once_saved(tmp_path):
    photo, _, kernels = turning()
    blur = replace(dg.Blur.varying(dg.Field.of(kernels, photo.shape)), is_lettering=True)
    areas = dg.Area.of((10, 10, 50, 60), shapes.shake(5, 1), 0.7), dg.Area.of(photo > 0.8, dg.Blur.none())
    recipe = Recipe(blur, Options(quality="fast"), areas=areas)
    write_recipe(tmp_path / "recipe.json", recipe)
    result = recipe.apply(photo)[0]
    assert np.array_equal(read_recipe(tmp_path / "recipe.json").apply(photo)[0], result)
    assert not np.array_equal(recipe.with_blur(replace(blur, is_lettering=False)).apply(photo)[0], result)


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
        ({"version": 99}, "newer"),
        ({"linear": "sometimes"}, "wrong type"),
        ({"format": "other"}, "not a deblur-gui recipe"),
        ({"method": "magic"}, "not a known method"),
        ({"strenght": 2}, "“strenght” is not a known entry"),
        ({"strength": "2"}, "wrong type"),
        ({"blur": {"kernel": [[0]]}}, "all zero"),
        ({"mask": {"shape": [5, 7], "bits": "AAAA"}}, "mask is damaged"),
        ({"mask": {"shape": [10**6, 10**6], "bits": ""}}, "damaged"),
        ({"amount": 2}, "amount must be a number from 0 to 1"),
        ({"selection": [5, 5, 5, 9]}, "wrong type"),
        ({"brush": {"shape": [5, 7], "steps": "AAAA"}}, "brushwork is damaged"),
        ({"areas": [{"box": [0, 0, 5, 5], "same_blur": "yes"}]}, "wrong type"),
        ({"automask": "no"}, "wrong type"),
        ({"areas": {"box": [0, 0, 5, 5]}}, "wrong type"),
        ({"areas": [{"name": "Car"}]}, "either a box or a mask"),
        ({"areas": [{"box": [0, 0, 5]}]}, "four whole numbers"),
        ({"areas": [{"box": [[0, 0], [5, 5]]}]}, "wrong type"),
        ({"areas": [{"box": [0, 0, 5, 5], "strenght": 2}]}, "not a known entry of an area"),
        ({"blur": {"shape": "defocus", "radius": 9}}, "not a known entry of a blur"),
        ({"blur": {"kernel": [[1]], "parameters": {"length": 9}}}, "not a known parameter"),
        ({"version": 6, "blur": {"shape": "motion", "kernel": [[1, 1, 1]]}}, "remove the kernel"),
        ({"areas": [{"mask": {"shape": [5, 7], "bits": "", "invert": True}}]}, "not a known entry of a mask"),
        ({"dictionary": {"bundled": "texture", "npz": ""}}, "either"),
        ({"noise": False}, "wrong type"),
        ({"blur": {"field": "AAAA"}}, "not a blur field"),
        ({"blur": {"shape": "none", "lettering": "no"}}, "wrong type"),
    ],
)
def test_a_bad_recipe_is_refused(tmp_path, changes, cause):
    (tmp_path / "bad.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | changes))
    with pytest.raises(dg.FileError, match=cause):
        read_recipe(tmp_path / "bad.json")


anything = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=3),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["kernel", "shape", "npz", "box", "field"]), inner)
    ),
    max_leaves=4,
)


@given(
    st.sampled_from(
        [*json.loads(SAMPLE.read_text()), "mask", "automask", "reduce", "areas", "selection", "brush", "amount"]
    ),
    anything,
)
def test_any_edit_gives_a_usable_recipe_or_a_clear_error(tmp_path_factory, key, value):
    path = tmp_path_factory.mktemp("recipes") / "edited.json"
    path.write_text(json.dumps(json.loads(SAMPLE.read_text()) | {key: value}))
    try:
        assert isinstance(read_recipe(path).options.strength, int | float)
    except dg.FileError as error:
        assert "edited.json" in str(error)
