import numpy as np
import pytest
from scipy import ndimage, special
from skimage import restoration

import deblur_gui as dg
from deblur_gui.io.model import stack as stacks
from deblur_gui.restore.volumes import volume
from tests.volumes import bell, gain, recorded, specimen

PSF = bell()
TRUTH = 200 * specimen("membranes", (24, 48, 48)) + 3
SEEN = recorded(TRUTH, PSF)


@pytest.mark.parametrize(("method", "margin"), [("structured", 0.5), ("richardson-lucy", -0.7)])
def test_a_volume_keeps_its_light_and_compares_with_scikit_image_at_its_best(method, margin):
    padded, inside = np.pad(SEEN, 8, "symmetric").astype(np.float32), (slice(8, -8),) * 3
    peer = max(gain(restoration.richardson_lucy(padded, PSF, n, False)[inside], SEEN, TRUTH) for n in (10, 25))
    result = dg.deblur_stack(SEEN, PSF, method, axes="ZYX").stack.values
    assert gain(result, SEEN, TRUTH) > peer + margin
    assert result.sum() == pytest.approx(SEEN.sum(), rel=0.02)
    assert result.min() >= 0


def test_tiles_leave_no_seam(monkeypatch):
    whole = dg.deblur_stack(SEEN, PSF, "richardson-lucy", axes="ZYX").stack.values
    monkeypatch.setattr(volume, "_VOXELS", 100_000)
    tiled = dg.deblur_stack(SEEN, PSF, "richardson-lucy", axes="ZYX").stack.values
    assert 0 < np.std(tiled - whole) < 0.2 * np.std(whole - TRUTH)


def test_a_computed_psf_is_the_airy_disc_in_focus():
    psf = dg.compute_psf((0.3, 0.03, 0.03), 500, aperture=0.9, immersion=1.33, sample=1.33).values
    line = psf[len(psf) // 2, psf.shape[1] // 2, psf.shape[2] // 2 :][:20]
    radii = 2 * np.pi / 0.5 * 0.9 * 0.03 * np.arange(20) + 1e-9
    assert line / line[0] == pytest.approx((2 * special.j1(radii) / radii) ** 2, abs=0.01)


def test_beads_give_back_their_psf():
    light = np.zeros((40, 90, 90))
    light[20, 15::30, 15::30] = 1e5
    psf = dg.measure_psf(dg.Stack(recorded(light + 20, PSF), "ZYX")).values
    point = np.zeros(psf.shape)
    point[tuple(np.array(psf.shape) // 2)] = 1
    assert abs(psf - ndimage.convolve(point, PSF, mode="constant")).sum() < 0.15


def test_what_cannot_be_done_is_refused_with_the_cause(monkeypatch):
    with pytest.raises(dg.DeblurError, match="axes"):
        dg.deblur_stack(SEEN, PSF)
    with pytest.raises(dg.DeblurError, match="which is depth"):
        dg.deblur_stack(SEEN[:3], PSF, axes="QYX")
    with pytest.raises(dg.DeblurError, match="cannot undo a 3-D PSF"):
        dg.deblur_stack(SEEN, PSF, "wiener", axes="ZYX")
    with pytest.raises(dg.DeblurError, match="limit of 500 million"):
        stacks.Stack(np.broadcast_to(np.uint8(0), (600, 1000, 1000)), "ZYX")
