"""Training the network that reads how blurred each part of a photo is."""

from dataclasses import replace
from functools import partial

import numpy as np
import torch
from torch import Tensor

from deblur_gui.arrays import Array, luminance
from deblur_gui.blur import shapes
from deblur_gui.blur.kernels import spread
from deblur_gui.finders.one_click import sharpness
from deblur_gui.lab.camera import Camera
from deblur_gui.lab.optics import Optics

from . import shots, unet
from .run import Example, Run
from .scenes import Random

_SIDE, _CROP, _BATCH = 128, 96, 12
_SHOTS_A_SCENE = 4


def network() -> unet.UNet:
    return unet.UNet((3, 1, 2), (16, 24, 32, 48), (1, 1, 1, 1), (0, 0, 0))


def _log_spread(optics: Optics) -> float:
    return float(np.log(min(np.hypot(spread(optics.kernel()), sharpness.OWN_SPREAD), sharpness.WIDEST)))


def _example(run: Run, number: int) -> Example:
    """Several shots of one scene, each as the network's inputs and then the log of the spread at each pixel."""
    rng, made = run.random(1, number), list[Array]()
    scene = luminance(run.scenes.draw(rng, 240, rng.choice(["", "page", "night"], p=[0.65, 0.17, 0.18])))
    while len(made) < _SHOTS_A_SCENE:
        is_sharp = rng.random() < 0.25
        optics = Optics.of(shapes.gaussian(rng.uniform(0.2, 0.6))) if is_sharp else shots.random_optics(rng, 60, 2.5)
        camera: Camera = shots.kind_camera(rng, optics) if rng.random() < 0.3 else shots.harsh_camera(rng, optics, 240)
        camera = replace(camera, optics=optics, resizing=1.0)
        camera = shots.with_subject(rng, camera, len(scene)) if rng.random() < 0.15 else camera
        margin = camera.reach(scene.shape)
        if len(scene) - 2 * margin < _SIDE:
            continue
        wanted = np.full(scene.shape, _log_spread(optics))
        if camera.subject:
            wanted[camera.subject.outline] = _log_spread(camera.subject.optics)
        photo = np.round(255 * camera.shoot(scene, number)[0]) / np.float32(255)
        top, left = rng.integers(len(photo) - _SIDE + 1, size=2)
        planes = np.stack([*sharpness.inputs(photo), wanted[margin:, margin:][: len(photo), : len(photo)]])
        made.append(planes[:, top : top + _SIDE, left : left + _SIDE].astype(np.float16))
    return {"shots": np.stack(made)}


def train(run: Run) -> None:
    paths, model = run.examples("shots", range(run.sizes["scenes"]), partial(_example, run)), unet.seeded(network, run)
    made = [shot for path in paths for shot in np.load(path)["shots"]]

    def loss(rng: Random) -> Tensor:
        stack = torch.tensor(np.stack([unet.crop(rng, made[rng.integers(len(made))], _CROP) for _ in range(_BATCH)]))
        spread, error = model(stack[:, :3].float(), torch.zeros(_BATCH, 1)).unbind(1)
        # Laplace's likelihood, so that the network can say that a plain sky tells it nothing.
        return ((spread - stack[:, 3].float()).abs() * torch.exp(-error) + error).mean()

    unet.fit(model, loss, run, "steps", 3e-3)
    unet.save(model, run.output("networks/sharpness.npz"))
