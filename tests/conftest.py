import os
from dataclasses import replace
from functools import partial

import pytest
from hypothesis import settings

import deblur_gui as dg
from deblur_gui.estimate.table import FINDERS
from tests.scenes import turning

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
if "PYTEST_XDIST_WORKER" in os.environ:  # the workers fill the cores already
    os.environ.setdefault("DEBLUR_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture
def two_threads(monkeypatch):
    monkeypatch.setenv("DEBLUR_THREADS", "2")


@pytest.fixture
def finders_of_a_field(monkeypatch):
    """One click answers at once with the blur of `turning`, as a field unless that is forbidden, or else one kernel."""

    def find(varies, question, progress):
        field = dg.Field.of(turning()[2], question.image.shape)
        return dg.Blur.varying(field) if varies else dg.Blur(field.middle)

    for name in ("auto", "field", "uniform"):
        monkeypatch.setitem(FINDERS, name, replace(FINDERS[name], find=partial(find, name != "uniform")))
