from dataclasses import replace

import av
import imageio.v3 as imageio
import numpy as np
import pytest
from PIL import Image
from skimage import transform

import deblur_gui as dg
from deblur_gui.bursts import merging
from deblur_gui.bursts.burst import Burst
from deblur_gui.bursts.coaddition import coadded, common_kernel
from deblur_gui.bursts.registration import Overview, align
from deblur_gui.bursts.scratch import Scratch
from deblur_gui.bursts.sources import Stretch, sources_of
from deblur_gui.camera.tone import STRAIGHT
from deblur_gui.cli import main
from deblur_gui.io.formats import clips
from deblur_gui.utils.arrays import to_bytes
from deblur_gui.utils.progress import silent
from tests.scenes import burst, degrade, psnr, sharp


def test_crossed_streaks_merge_to_more_than_one_gives_with_its_true_kernel_and_a_stranger_is_left_out():
    frames, truth, kernels = burst(("motion:11,0", "motion:11,90"))
    merged = dg.merge([*frames, sharp("coins", truth.shape)], quality="fast")
    alone, shared = dg.deblur(frames[0], kernels[0], quality="fast").image, np.s_[15:-15, 15:-15]
    assert psnr(merged.image[shared], truth[shared]) > psnr(alone[shared], truth[shared]) + 0.5
    assert merged.used == 2
    assert "another scene" in merged.frames[2].reason
    assert sum(each.share for each in merged.frames) == pytest.approx(1)


def test_a_sharp_frame_is_not_made_worse_and_what_crosses_another_leaves_no_ghost():
    frames, truth, _ = burst(("none", "motion:7,40"), noise=0.01)
    frames[1][60:90, 70:90] = 0.85
    merged = dg.merge(frames, quality="fast")
    assert psnr(merged.image, truth) > psnr(frames[0], truth)
    assert abs((merged.image - truth)[55:95, 65:95].mean()) < 2 / 255
    assert merged.frames[1].moved > 0


def test_the_other_frames_bear_out_a_blur_that_one_click_dared_not_take(monkeypatch):
    frames, truth, _ = burst(("motion:9,30", "motion:9,120"), side=130)

    def unsure(seen, *_):
        right = dg.Blur.parse("motion:9,30" if np.array_equal(seen.image, frames[0]) else "motion:9,120")
        return replace(dg.Blur.none(), finding="blurred", alternatives=(right,))

    monkeypatch.setattr(merging, "find_in", unsure)
    assert psnr(dg.merge(frames, quality="fast").image, truth) > psnr(frames[0], truth) + 4


def test_a_turned_shifted_and_darker_frame_is_laid_on_the_reference():
    scene = sharp("motorcycle", 300)
    turn = transform.EuclideanTransform(rotation=np.radians(2.5), translation=(11.3, -8.6))
    fixed, moved = (each[40:-40, 40:-40] for each in (scene, 0.7 * transform.warp(scene, turn, order=3)))
    laid = align(Overview.of(fixed), Overview.of(moved)).warped(moved)
    assert psnr(laid[30:-30, 30:-30], fixed[30:-30, 30:-30]) > 34


def test_the_coadded_photo_is_the_scene_under_the_common_kernel():
    frames, truth, kernels = burst(("motion:7,0", "motion:7,90"), noise=0, shift=0)
    weights = np.array([0.5, 0.5])
    wanted = degrade(truth, common := common_kernel(kernels, weights), 0)[0] * common.sum()
    got = degrade(coadded(frames.__getitem__, kernels, weights, frames[0], common), np.ones(common.shape), 0)[1]
    assert psnr(got[10:-10, 10:-10], wanted[10:-10, 10:-10]) > 45


@pytest.mark.parametrize(("far", "varies"), [("motion:7.2,0", False), ("motion:25,0", True)])
def test_places_share_one_kernel_only_if_their_blurs_are_alike(far, varies):
    scene, kernels = sharp("coins", 80), [dg.Blur.parse(each).kernel for each in ("motion:7,0", far)]
    with Scratch(scene.shape) as scratch:
        scratch.put(0, scene)
        blurs = {0: dg.Field.of([kernels], scene.shape)}
        assert Burst(scratch, 0, False, STRAIGHT, None, blurs, {0: 1.0}).photo(silent)[1].varies == varies


@pytest.mark.parametrize(
    ("shapes", "said"),
    [
        ([(80, 100), (100, 80)], "same way up"),
        ([(80, 100), (80, 90)], "one size"),
        ([(80, 100), (80, 100, 3)], "grey"),
        ([(20, 20)] * 2, "too small"),
        ([(80, 80)] * 33, "2 to 32"),
    ],
)
def test_frames_that_cannot_be_merged_are_refused_with_the_cause(shapes, said):
    with pytest.raises(dg.DeblurError, match=said):
        dg.merge([np.random.default_rng(0).random(shape) for shape in shapes])


def write_clip(path, frames):
    coloured = [np.dstack([to_bytes(each)] * 3) for each in frames]
    if path.suffix == ".gif":
        imageio.imwrite(path, coloured, duration=100)
        return
    with av.open(str(path), "w") as container:
        stream = container.add_stream("ffv1", 10)
        stream.height, stream.width, stream.pix_fmt = *frames[0].shape, "bgr0"
        for frame in (*(av.VideoFrame.from_ndarray(each, "rgb24") for each in coloured), None):
            container.mux(stream.encode(frame))


def test_the_command_merges_the_sharpest_frames_of_a_clip(tmp_path, capsys):
    frames, truth, _ = burst(("defocus:7", "motion:9,30", "defocus:7", "motion:9,120"), shift=0, side=150)
    write_clip(clip := tmp_path / "clip.mkv", frames)
    assert not main(["merge", str(clip), "--count", "2", "--quality", "fast", "-o", str(tmp_path / "out.png")])
    assert psnr(imageio.imread(tmp_path / "out.png").mean(2) / 255, truth) > psnr(frames[1], truth) + 4
    said = capsys.readouterr().out
    assert "at 0.10 s" in said
    assert "at 0.30 s" in said


def test_a_stretch_of_an_animation_is_kept_to(tmp_path):
    write_clip(clip := tmp_path / "clip.gif", burst(("none", "defocus:5", "defocus:2", "defocus:7"), side=100)[0])
    chosen = sources_of([str(clip)], Stretch(0.05, 1, 2))
    assert [each.name for each in chosen] == ["clip.gif at 0.20 s", "clip.gif at 0.10 s"]


def test_a_video_without_the_plug_in_says_what_to_install(tmp_path, monkeypatch):
    write_clip(clip := tmp_path / "clip.mkv", [np.zeros((64, 64))] * 2)
    monkeypatch.setattr(clips, "find_spec", lambda name: None)
    with pytest.raises(dg.FileError, match=r"deblur-gui\[video\]"):
        sources_of([str(clip)])


def test_one_usable_frame_gets_one_click_with_the_reference_s_metadata_and_no_frame_is_replaced(tmp_path, capsys):
    (exif := Image.Exif())[0x010F] = "Maker"
    paths = [str(tmp_path / name) for name in ("other.png", "reference.png")]
    Image.fromarray(to_bytes(sharp("coins", 100))).save(paths[0])
    Image.fromarray(to_bytes(sharp("motorcycle", 100))).save(paths[1], exif=exif)
    assert main(["merge", *paths, "-o", paths[0], "--overwrite"])
    assert not main(["merge", *paths, "--reference", "2"])
    said = capsys.readouterr().out
    assert "“other.png” was left out" in said
    assert "one click" in said
    assert Image.open(tmp_path / "reference_deblurred.png").getexif()[0x010F] == "Maker"
