"""What the inspector says acted on a patch."""

import numpy as np
import pytest

from deblur_gui.blur.field import Field
from deblur_gui.restore.inspect.inspection import explain_patch, influences
from deblur_gui.restore.options import Options
from deblur_gui.restore.restoration import Restoration
from tests.scenes import LOPSIDED, sharp

PLAIN = Options(settings={"finish": False})


@pytest.mark.parametrize(
    ("kernel", "options", "said"),
    [(LOPSIDED, PLAIN, "Nothing else"), (LOPSIDED, Options(), "The finish"), ([[1]], Options(), "With no blur")],
)
def test_it_names_only_what_acted(kernel, options, said):
    (sentence,) = influences(Restoration(sharp("coins", 60), kernel, options), (30, 30))
    assert sentence.startswith(said)


def test_it_gives_the_kernel_of_the_place_in_a_field():
    photo = sharp("coins", 80)
    restoration = Restoration(photo, Field.of([[np.ones((1, 7)), np.ones((5, 1))]], photo.shape), PLAIN)
    assert "7 × 1 px" in influences(restoration, (40, 10))[0]
    assert "1 × 5 px" in influences(restoration, (40, 70))[0]
    story = explain_patch(restoration, (40, 70))
    assert np.allclose(story.mean + np.tensordot(story.coefficients, story.clear_atoms, 1), story.restored, atol=1e-4)
