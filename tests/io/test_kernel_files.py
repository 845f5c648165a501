"""Kernel files open as other programs write them, and what is ambiguous is refused with its cause."""

import io
from contextlib import suppress

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image
from scipy.io import savemat

from deblur_gui.io.blurs.kernels import KERNEL_WRITE_SUFFIXES, read_kernel, write_kernel
from deblur_gui.io.matrices.tables import parse_table
from deblur_gui.io.model.decoded import Refusal
from deblur_gui.utils.errors import FileError

LOPSIDED = np.array([[0, 0.125, 0.25], [0.5, 0, 0.125]])
SHAPES = array_shapes(min_dims=2, max_dims=2, max_side=6)


def assert_lopsided(path):
    kernel = read_kernel(path)
    assert kernel.dtype == np.float32
    np.testing.assert_allclose(kernel, LOPSIDED, atol=1e-6)


def parse(content):
    return parse_table(content, lambda width, height: None)


@pytest.mark.parametrize(
    "text",
    [
        "   0.0000000e+00   1.2500000e-01   2.5000000e-01\n   5.0000000e-01   0.0000000e+00   1.2500000e-01\n",
        "# Created by Octave\n# name: k\n# rows: 2\n 0 2 4\n 8 0 2\n\n",
        "[[0.    0.125 0.25 ]\n [0.5   0.    0.125]]",
        "[0, 2, 4;\n 8, 0, 2];",
        "0,1,2\n0,0.125,0.25\n0.5,0,0.125",
        ",0,1,2\n0,0,2,4\n1,8,0,2",
        '"","V1","V2","V3"\n"1",0,2,4\n"2",8,0,2',
        '"V1" "V2" "V3"\n"1" 0 2 4\n"2" 8 0 2',
        " \tX0\tX1\tX2\n1\t0\t2\t4\n2\t8\t0\t2",
        "sep=;\nKernel 3 x 2, measured;;;\n;;;\n;0;0,125;0,25;\n;0,5;0;0,125;\n;;;",
        '0,"0,125","0,25"\r"0,5",0,"0,125"',
    ],
    ids=lambda text: ascii(text[:12]),
)
def test_text_from_other_programs(tmp_path, text):
    (tmp_path / "k.txt").write_bytes(text.encode())
    assert_lopsided(tmp_path / "k.txt")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,25\n0,5\n0,25", "two numbers or one"),
        ("1,024\t512\n3\t4", "thousands"),
        ("0,5;0.25\n1;2", "mixes"),
        ("0,1,2\n5,6,7", "column numbers"),
        ("O.5,2,3\n4,5,6", "“O.5” on line 1"),
        ("#DIV/0!,2,3\n4,5,6", "#DIV/0!"),
        ("10 %;20 %\n30 %;40 %", "no table"),
        ("1,,3\n4,5,6", "line 1, column 2"),
        ("1 5 3\n\n4 5", "2 on line 3"),
        ("0 0\n0 0", "all zero"),
        ("nan 1\n1 1", "not finite"),
        ("1 " * 1002, "1001"),
        ("PK\3\4", "workbook"),
        ("MATLAB 7.3 MAT-file\0", "-v7"),
        ("", "empty"),
    ],
    ids=lambda text: ascii(text[:12]),
)
def test_a_refusal_names_the_cause(tmp_path, text, cause):
    (tmp_path / "k.csv").write_bytes(text.encode())
    with pytest.raises(FileError, match=f"k.csv.*{cause}"):
        read_kernel(tmp_path / "k.csv")


@given(
    arrays(float, array_shapes(min_dims=2, max_dims=2, min_side=3, max_side=6), elements=st.floats(-0.1, 0.9)),
    st.sampled_from([(",", "."), (", ", "."), *((gap, mark) for gap in (";", "\t", " ", "   ") for mark in ".,")]),
    st.sampled_from(["{!r}", "{:.17e}", "{:.17E}"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from(["", "Flou mesuré; 5 px, 45°", "# 1 2 3", "x1\tx2\tx3"]),
)
def test_any_dialect_gives_the_same_numbers(values, marks, form, encoding, newline, title):
    rows = [marks[0].join(form.format(value).replace(".", marks[1]) for value in row) for row in values.tolist()]
    np.testing.assert_array_equal(parse(newline.join([title, *rows]).encode(encoding)), values)


@given(st.binary(max_size=60) | st.text('012.,;-e \t\n"#[x', max_size=40).map(str.encode))
def test_any_bytes_give_a_table_or_a_refusal(content):
    with suppress(Refusal):
        assert parse(content).ndim == 2


@given(arrays(int, SHAPES, elements=st.integers(0, 99)).filter(np.any), st.sampled_from(KERNEL_WRITE_SUFFIXES))
def test_saving_then_reading_gives_the_kernel(tmp_path_factory, kernel, suffix):
    path = tmp_path_factory.getbasetemp() / f"ядро{suffix}"
    write_kernel(path, kernel)
    if suffix == ".fits" and len(kernel) % 2 == 0:  # a row of zeros keeps the centre where it was
        kernel = np.pad(kernel, ((0, 1), (0, 0)))
    np.testing.assert_allclose(read_kernel(path), kernel / kernel.sum(), atol=1e-4 if suffix == ".png" else 1e-7)


def test_other_programs_read_ours(tmp_path):
    for name, load in {"k.npy": np.load, "k.txt": np.loadtxt, "k.tif": tifffile.imread}.items():
        write_kernel(tmp_path / name, 8 * LOPSIDED)
        np.testing.assert_allclose(load(tmp_path / name), LOPSIDED)


def test_negative_values_are_kept_or_refused(tmp_path):
    tifffile.imwrite(tmp_path / "k.tif", np.array([[-1, 4, 1]], np.int16))
    np.testing.assert_allclose(read_kernel(tmp_path / "k.tif"), [[-0.25, 1, 0.25]], atol=1e-6)
    with pytest.raises(FileError, match="negative"):
        write_kernel(tmp_path / "k.png", [[-1, 4, 1]])


def test_a_kernel_painted_on_transparency(tmp_path):
    white = np.full((2, 3, 3), 255)
    Image.fromarray(np.dstack([white, 400 * LOPSIDED]).astype(np.uint8)).save(tmp_path / "k.png")
    assert_lopsided(tmp_path / "k.png")


@pytest.mark.parametrize("options", [{}, {"do_compression": True}, {"format": "4"}])
def test_matlab(tmp_path, options):
    path = tmp_path / "k.mat"
    savemat(path, {"blur": LOPSIDED, "sigma": 2.0}, **options)
    assert_lopsided(path)
    savemat(path, {"x": np.ones((600, 9)), "PSF": LOPSIDED}, **options)
    assert_lopsided(path)
    savemat(path, {"a": LOPSIDED, "b": LOPSIDED}, **options)
    with pytest.raises(FileError, match="a, b"):
        read_kernel(path)


@given(
    st.sampled_from([{}, {"do_compression": True}, {"format": "4"}]),
    st.sampled_from(["f8", "f4", "u1", "i2"]),
    arrays(int, SHAPES, elements=st.integers(1, 99)),
    st.dictionaries(st.integers(1, 100), st.integers(0, 255), max_size=3),
)
def test_matlab_files_whole_and_damaged(tmp_path_factory, options, sample_type, kernel, damage):
    path, file = tmp_path_factory.getbasetemp() / "damaged.mat", io.BytesIO()
    savemat(
        file, {"title": "text", "wave": np.ones((2, 2), complex), "blurring": kernel.astype(sample_type)}, **options
    )
    content = bytearray(file.getvalue())
    path.write_bytes(content)
    np.testing.assert_allclose(read_kernel(path), kernel / kernel.sum(), atol=1e-7)
    for place, value in damage.items():
        content[-place] = value
    path.write_bytes(content)
    with suppress(FileError):
        assert np.isfinite(read_kernel(path)).all()


def test_numpy_files_are_never_unpickled_and_are_sized_from_the_header(tmp_path):
    path, header = tmp_path / "k.npy", io.BytesIO()
    np.save(path, np.asfortranarray(LOPSIDED[..., None], ">f4"))
    assert_lopsided(path)
    np.save(path, LOPSIDED.astype(object))
    with pytest.raises(FileError, match="objects"):
        read_kernel(path)
    np.lib.format.write_array_header_1_0(header, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)})
    path.write_bytes(header.getvalue())
    with pytest.raises(FileError, match="1001"):
        read_kernel(path)
