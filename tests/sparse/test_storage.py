from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import deblur_gui as dg
from deblur_gui.sparse import storage
from tests.scenes import sharp

SAMPLE = Path(__file__).parents[1] / "formats" / "dictionary-1.npz"


@pytest.mark.parametrize("kind", ["patches", "dct", "ksvd", "structured"])
def test_a_saved_dictionary_comes_back_whole(tmp_path, kind):
    learned = dg.learn_dictionary([sharp("coins", 90)], kind, 108, 6, rounds=2, name="Münzen")
    dg.save_dictionary(tmp_path / "словарь.npz", learned)
    for name, value in vars(dg.load_dictionary(tmp_path / "словарь.npz")).items():
        assert np.array_equal(value, getattr(learned, name))


def test_version_1_opens():
    dictionary = dg.load_dictionary(SAMPLE)
    assert (dictionary.kind, dictionary.name, dictionary.atoms.shape) == ("structured", "Sample", (32, 4, 4))
    group = dictionary.atoms[:16].reshape(16, 16)
    assert group @ group.T == pytest.approx(np.eye(16), abs=2e-3)


def test_version_2_opens_with_the_atoms_that_were_switched_off():
    dictionary = dg.load_dictionary(SAMPLE.with_name("dictionary-2.npz"))
    assert (dictionary.kind, dictionary.whole.name, dictionary.numbers.tolist()) == ("imported", "Sample", [0, 2])
    assert np.array_equal(dictionary.atoms.reshape(2, 16), np.eye(16)[[0, 2]])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": "other"}, "not a deblur-gui dictionary"),
        ({"version": 3}, "newer"),
        ({"atoms": np.array([print], object)}, "damaged"),
        ({"atoms": np.full((32, 4, 4), np.nan)}, "damaged"),
        ({"shares": np.ones(7)}, "damaged"),
        ({"kind": "unheard of"}, "damaged"),
    ],
)
def test_a_foreign_file_is_refused(tmp_path, changes, cause):
    np.savez(tmp_path / "bad.npz", **dict(np.load(SAMPLE)) | changes)
    with pytest.raises(dg.FileError, match=cause):
        dg.load_dictionary(tmp_path / "bad.npz")


@given(st.integers(0, 10**6), st.integers(0, 255), st.booleans())
def test_damage_is_refused_or_harmless(place, byte, cut):
    content = bytearray(SAMPLE.read_bytes())
    place %= len(content)
    content[place] = byte
    try:
        opened = storage.decode(bytes(content[:place] if cut else content), "hurt.npz")
    except dg.FileError as error:
        assert "hurt.npz" in str(error)
    else:
        assert np.array_equal(opened.atoms, dg.load_dictionary(SAMPLE).atoms)
