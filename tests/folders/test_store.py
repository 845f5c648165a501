import errno
import json
import os
from pathlib import Path

import numpy as np
import pytest

import deblur_gui as dg
from deblur_gui.api.recipes import Recipe
from deblur_gui.folders.cache import Cache
from deblur_gui.folders.export import Export
from deblur_gui.folders.store import Store, Work, fingerprint, read_work, sidecar_of
from deblur_gui.restore.areas.look import Look
from deblur_gui.utils.arrays import to_bytes
from tests.shots import shoot

WORK = Work(Recipe(dg.Blur.parse("motion:5,20")), review="kept")


@pytest.fixture
def photo(tmp_path):
    shoot(tmp_path / "a.jpg", side=30)
    return tmp_path / "a.jpg"


def saved(folder, photo, sidecars=False):
    store = Store(folder)
    store.writes_sidecars = sidecars
    store.put(photo, fingerprint(photo), WORK)
    store.flush()
    return store


def test_version_1_opens_whole():
    work, photo, time = read_work(Path(__file__).parents[1] / "formats" / "work-1.json")
    assert (work.review, work.is_queued, work.verdict, work.path) == ("kept", True, "Found.", ((0, 0), (2, 1)))
    assert (work.recipe.blur.parameters, work.recipe.look.amount) == ({"length": 3, "angle": 0}, 0.8)
    assert (photo, time) == ("ab" * 32, 1700000000)


def test_work_follows_a_moved_photo_and_a_sidecar_carries_it_to_another_store(tmp_path, photo):
    saved(tmp_path / "store", photo, sidecars=True)
    assert Store(tmp_path / "other").get(photo, fingerprint(photo)).review == "kept"
    moved = photo.rename(tmp_path / "moved.jpg")
    assert Store(tmp_path / "store").get(moved, fingerprint(moved)).recipe.blur.parameters["length"] == 5
    shoot(photo, "coins", side=30)  # another photo under the old name, beside the old sidecar
    assert sidecar_of(photo).exists() and Store(tmp_path / "store").get(photo, fingerprint(photo)).recipe is None


@pytest.mark.parametrize(("content", "told"), [('{"format": "deb', "damaged"), ({"version": 2}, "newer")])
def test_work_that_cannot_be_read_is_told_and_never_written_over(tmp_path, photo, content, told):
    store = saved(tmp_path / "store", photo)
    (entry,) = store.folder.rglob("*.json")
    content = content if isinstance(content, str) else json.dumps(json.loads(entry.read_text()) | content)
    entry.write_text(content)
    assert store.get(photo, fingerprint(photo)).recipe is None and told in store.troubles()[0]
    assert saved(store.folder, photo).get(photo, fingerprint(photo)).review == "kept"
    assert [each.read_text() for each in store.folder.rglob("*.old")] == [content]


def test_a_full_disk_is_told_and_the_work_is_written_once_there_is_room(tmp_path, photo, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        store = saved(tmp_path / "store", photo)
    assert "no space left" in store.troubles()[0] and store.get(photo, fingerprint(photo)) is WORK
    store.flush()
    assert Store(store.folder).get(photo, fingerprint(photo)).review == "kept"


def test_a_cached_result_rounds_as_the_result_does_and_serves_any_look(tmp_path, photo):
    cache, picture = Cache(tmp_path / "cache"), dg.read_image(photo)
    solved = picture.pixels + np.random.default_rng(0).normal(0, 0.1, picture.pixels.shape).astype(np.float32)
    solved[:5] = picture.pixels[:5]
    cache.keep_result("key", WORK.recipe, picture, solved)
    again = cache.result("key", Recipe(WORK.recipe.blur, look=Look(0.5)), picture)
    assert np.array_equal(to_bytes(again), to_bytes(solved)) and np.array_equal(again[:5], solved[:5])
    assert cache.result("key", Recipe(dg.Blur.parse("motion:6,20")), picture) is None
    for each in (cache.folder / "results").iterdir():
        each.write_bytes(each.read_bytes()[:200])
    assert cache.result("key", WORK.recipe, picture) is None


def test_an_export_never_takes_the_name_of_an_original_or_of_another_export(tmp_path, photo):
    photos = [(photo, 0.0), (tmp_path / "a.CR2", None)]
    names = Export(tmp_path, "{name}", ".jpg", if_taken="replace").targets(photos, [photo])
    assert [each.name for each in names] == ["a-2.jpg", "a-3.jpg"]
    names = Export(tmp_path, "{date} {number}").targets(photos, [photo])
    assert [each.name for each in names] == ["1970-01-01 001.jpg", "undated 002.tif"]
    assert Export(tmp_path, "a", if_taken="pass").targets(photos[:1], []) == [None]
    for pattern in ("../{name}", "{nome}", " "):
        with pytest.raises(dg.DeblurError):
            Export(tmp_path, pattern).targets(photos, [])
