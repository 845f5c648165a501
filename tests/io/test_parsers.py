import pytest
from hypothesis import given
from hypothesis import strategies as st

from deblur_gui.io.metadata import exif
from tests.parsers import PARSERS


@pytest.mark.parametrize("name", PARSERS)
@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 4), st.binary(max_size=4)), max_size=4))
def test_any_edit_of_a_good_input_gives_a_result_or_a_clear_error(name, edits):
    parse, content = PARSERS[name]
    for share, cut, inserted in edits:
        place = int(share * len(content))
        content = content[:place] + inserted + content[place + cut :]
    assert parse(content) is None


def test_a_directory_that_overlaps_its_header_cannot_turn_a_photo_twice():
    block = bytes.fromhex("4d4d002a00000004011a0000004a0112000300000001000600000100008aa00021")
    assert exif.orientation(exif.reset(block, True)) == 1
