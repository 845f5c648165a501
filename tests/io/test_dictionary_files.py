import numpy as np
import pytest
from scipy import io

import deblur_gui as dg
from deblur_gui.cli import main

ATOMS = np.random.default_rng(0).normal(size=(20, 4, 4)).astype(np.float32)
ROWS = ATOMS.reshape(20, 16)
MATLAB = np.stack([atom.ravel("F") for atom in ATOMS], 1)


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("rows.npy", lambda path: np.save(path, ROWS)),
        ("columns.npy", lambda path: np.save(path, ROWS.T.astype(float))),
        ("sporco.npy", lambda path: np.save(path, np.moveaxis(ATOMS, 0, 2)[:, :, None, None])),
        ("columns.csv", lambda path: np.savetxt(path, ROWS.T, delimiter=",")),
        ("titled.csv", lambda path: np.savetxt(path, ROWS, delimiter=";", header="Atoms", encoding="utf-8-sig")),
        ("flat.mat", lambda path: io.savemat(path, {"X": np.ones((9, 9)), "D": MATLAB}, do_compression=True)),
        ("stack.mat", lambda path: io.savemat(path, {"filters": np.moveaxis(ATOMS, 0, 2), "count": 20})),
    ],
)
def test_another_tools_matrix_opens(tmp_path, name, write):
    write(tmp_path / name)
    assert np.array_equal(dg.load_dictionary(tmp_path / name).atoms, ATOMS)


def test_export_writes_what_other_tools_read(tmp_path):
    dictionary = dg.Dictionary.of(ATOMS)
    for name, layout in (("a.npy", None), ("b.npy", "last-axis"), ("c.csv", "columns"), ("d.mat", None)):
        dg.save_dictionary(tmp_path / name, dictionary, layout=layout)
    assert np.array_equal(np.load(tmp_path / "a.npy"), ROWS)
    assert np.array_equal(np.load(tmp_path / "b.npy")[..., 3], ATOMS[3])
    assert np.array_equal(np.loadtxt(tmp_path / "c.csv", np.float32, delimiter=","), ROWS.T)
    assert np.array_equal(io.loadmat(tmp_path / "d.mat")["D"], MATLAB)


def test_of_two_square_sides_the_shorter_is_the_patch_unless_that_is_overruled(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.save("both.npy", np.random.default_rng(0).normal(size=(16, 36)))
    with pytest.warns(UserWarning, match="36 atoms of 4 × 4 in columns"):
        assert dg.load_dictionary("both.npy").size == 4
    assert dg.load_dictionary("both.npy", layout="rows").size == dg.load_dictionary("both.npy:rows").size == 6
    dg.write_image("photo.png", np.eye(16))
    assert not main(["run", "photo.png", "--kernel", "none", "--noise", "2", "--dictionary", "both.npy"])
    assert "--dictionary both.npy:rows" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("content", "cause"),
    [(np.array([print], object), "objects"), (np.ones((5, 7)), "square number"), (ROWS * np.nan, "not finite")],
)
def test_what_is_no_dictionary_is_refused(tmp_path, content, cause):
    np.save(tmp_path / "bad.npy", content)
    with pytest.raises(dg.FileError, match=f"bad.npy.*{cause}"):
        dg.load_dictionary(tmp_path / "bad.npy")
