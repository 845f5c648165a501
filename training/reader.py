"""Training the network that reads how blurred each part of a photo is, and the slight blur of the whole.

An example is a bag of patches of one scene, which share a blur. Some have another on top of it, as a background has.
"""

from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor, nn

from deblur_gui.blur import shapes
from deblur_gui.blur.kernels import convolve_valid, padded, point, spread, trimmed
from deblur_gui.estimate.photo import reader
from deblur_gui.estimate.photo.reader import PATCH, RIM, SIDE
from deblur_gui.lab.simulation.camera import Camera
from deblur_gui.lab.simulation.optics import Optics
from deblur_gui.utils.arrays import Array, luminance, to_bytes, to_float

from . import shots, unet
from .motion import wiener_loss
from .photos import random_camera
from .run import Example, Run
from .scenes import Random, log_uniform

_SCENES = {"photo": 0.72, "town": 0.1, "page": 0.08, "night": 0.06, "waves": 0.02, "cloth": 0.02}
_CAMERAS = {"ideal": 0.2, "instrument": 0.14, "digital": 0.61, "film": 0.05}
_SCENE, _GRID, _KEPT, _FEATURES = 400, 4, 96, 32

_BATCHES = ((10, 4), (6, 7), (4, 10))
"""The counts of bags, and of patches in each, that a batch may have."""

_USES = 3
"""A bag is shown so many times, turned and mirrored, since making it takes longer than learning from it."""

_SLIGHT = 3.8
"""The kernel is asked for only if it has less spread than this."""


class Bag(NamedTuple):
    planes: Array
    spreads: Array
    kernel: Array
    noise: float
    is_slight: bool


class Head(nn.Module):
    """`reader.slight_kernel`, for a batch of bags."""

    def __init__(self) -> None:
        super().__init__()
        self.spectrum = nn.Linear(reader.spectrum(np.ones((1, 2, PATCH, PATCH))).size, 48, bias=False)
        self.layers = nn.ModuleList(nn.Linear(*pair) for pair in pairwise((2 * _FEATURES + 48, 160, 128, SIDE**2)))

    def forward(self, cells: Tensor, spectra: Tensor) -> Tensor:
        inner = cells[..., RIM:-RIM, RIM:-RIM].transpose(1, 2).flatten(2)
        features, attention = inner[:, reader.FEATURES], (3 * inner[:, reader.ATTENTION, None]).softmax(2)
        values = torch.cat([(features * attention).sum(2), features.mean(2), self.spectrum(spectra)], 1)
        for number, layer in enumerate(self.layers):
            values = layer(values.relu() if number else values)
        values = values.view(-1, SIDE, SIDE)
        return (values + values.flip(1, 2) + torch.tensor(reader.BELL)).flatten(1).softmax(1).view(values.shape)


def networks() -> nn.ModuleDict:
    encoder = unet.UNet((3, 1, 3 + _FEATURES), (32, 48, 64), (1, 1, 1), ())
    return nn.ModuleDict({"reader": encoder, "slight": Head()})


def _scene(run: Run, number: int) -> Example:
    """The richest patch of each cell of a grid, as one click takes them."""
    rng = run.random(1, number)
    scene = luminance(run.scenes.draw(rng, _SCENE, str(rng.choice(list(_SCENES), p=list(_SCENES.values())))))
    richness = ndimage.uniform_filter(ndimage.gaussian_gradient_magnitude(scene.clip(0, 1), 2), PATCH * 2 // 3)
    inner, patches = richness[_KEPT // 2 : -_KEPT // 2, _KEPT // 2 : -_KEPT // 2], []
    side = len(inner) // _GRID
    for top, left in side * np.array(list(np.ndindex(_GRID, _GRID))):
        y, x = np.add(np.unravel_index(inner[top : top + side, left : left + side].argmax(), (side, side)), (top, left))
        patches.append(scene[y : y + _KEPT, x : x + _KEPT])
    return {"patches": np.array(patches, np.float16)}


def _camera(rng: Random, optics: Optics) -> Camera:
    """A lens's own softness is slight here, since more than that is the blur to be found."""
    camera = random_camera(rng, str(rng.choice(list(_CAMERAS), p=list(_CAMERAS.values()))), optics)
    camera = replace(
        camera, softness=camera.softness * 0.5, stripes=(0, 0), resizing=1, resampling=camera.resampling / 2
    )
    if rng.random() < 0.6:  # the luminance has less noise than a channel, and a reduced view has less still
        factor = log_uniform(rng, 0.25, 0.8)
        camera = replace(camera, noise=camera.noise * factor, shot_noise=camera.shot_noise * factor)
    return camera


def _bag(rng: Random, scenes: list[Array], count: int) -> Bag:
    sort = rng.choice(["sharp", "slight", "wide"], p=[0.16, 0.7, 0.14])
    optics = shots.random_optics(rng, 36, 9) if sort == "wide" else shots.slight_optics(rng)
    kernel = point() if sort == "sharp" else trimmed(optics.kernel(), 0.004)
    camera, reach = _camera(rng, Optics.of(kernel)), min(max(kernel.shape) // 2, (_KEPT - PATCH) // 2)
    scene, side = scenes[rng.integers(len(scenes))], PATCH + 2 * reach
    patches = unet.crop(rng, scene[rng.permutation(len(scene))[:count]], side).astype(np.float32)
    behind = np.zeros(count)
    if rng.random() < (0.6 if sort == "sharp" else 0.2):
        radius = log_uniform(rng, 1.5, 8)
        for number in range(rng.integers(1, count - count // 7)):
            disc = shapes.defocus(radius * rng.uniform(0.5, 1))
            patches[number] = convolve_valid(np.pad(patches[number], len(disc) // 2, "reflect"), disc)
            behind[number] = spread(disc)
    margin = camera.reach((side, side))
    strip = np.pad(np.hstack(list(patches)) * np.float32(rng.uniform(0.6, 1.12)), margin, "edge")
    strip = strip[reach : len(strip) - reach]
    pixels, _, ideal = camera.shoot_with_ideal(strip, int(rng.integers(2**31)))
    pixels = to_float(to_bytes(pixels))
    error = pixels - ideal
    noise = float(np.std(error[::2] + error[1::2]) / 2**0.5 * rng.lognormal(0, 0.25))
    pixels = pixels.reshape(PATCH, count, side).swapaxes(0, 1)[..., reach : reach + PATCH]
    spreads = np.log(np.sqrt(spread(kernel) ** 2 + behind**2 + reader.OWN_SPREAD**2).clip(max=reader.WIDEST))
    roomy = padded(kernel, (SIDE, SIDE))
    top, left = (size // 2 - SIDE // 2 for size in roomy.shape)
    framed = roomy[top : top + SIDE, left : left + SIDE]
    return Bag(reader.inputs(pixels), spreads, framed / framed.sum(), noise, spread(kernel) < _SLIGHT)


def _turned(rng: Random, bag: Bag) -> Bag:
    turn, way = int(rng.integers(4)), rng.choice([-1, 1])
    planes, kernel = (np.rot90(each, turn, (-2, -1))[..., ::way] for each in (bag.planes, bag.kernel))
    return bag._replace(planes=planes, kernel=kernel)


def _loss(model: nn.ModuleDict, bags: list[Bag]) -> Tensor:
    planes, spreads, true, noise, is_slight = (torch.tensor(np.stack(each)).float() for each in zip(*bags, strict=True))
    told = torch.tensor(np.stack([reader.conditions(bag.noise) for bag in bags])).repeat_interleave(planes.shape[1], 0)
    cells = model["reader"](planes.flatten(0, 1), told).unflatten(0, planes.shape[:2])
    kernels = model["slight"](cells, torch.tensor(np.stack([reader.spectrum(bag.planes) for bag in bags])).float())
    # Laplace's likelihood, so that the network can say that a plain sky tells it nothing.
    read, error = cells[:, :, reader.SPREAD], cells[:, :, reader.ERROR].clamp(min=-3.5)
    misread = ((read - spreads[..., None, None]).abs() * torch.exp(-error) + error).mean()
    squared = torch.fft.fftfreq(32)[:, None] ** 2 + torch.fft.rfftfreq(32) ** 2
    scene = 6e-5 * torch.exp(-4 * squared) / (squared + 1e-3)
    given, right = (torch.fft.rfft2(each, (32, 32)) for each in (kernels, true))
    cost = wiener_loss(given, right, scene, (noise**2 + 0.006**2)[:, None, None])
    apart = ((given - right).abs() / (0.1 + squared.sqrt())).mean((1, 2))
    return 0.25 * misread + ((cost + 1.5 * apart) * is_slight).mean()


def train(run: Run) -> None:
    paths = run.examples("scenes", range(run.sizes["scenes"]), partial(_scene, run))
    scenes, model = [np.load(path)["patches"] for path in paths], unet.seeded(networks, run)
    pools: dict[int, list[Bag]] = {count: [] for _, count in _BATCHES}

    def loss(rng: Random) -> Tensor:
        size, count = _BATCHES[rng.integers(len(_BATCHES))]
        pool = pools[count]
        while len(pool) < 40 * size:
            pool += [_bag(rng, scenes, count)] * _USES
        return _loss(model, [_turned(rng, pool.pop(rng.integers(len(pool)))) for _ in range(size)])

    unet.fit(model, loss, run, "steps", 2e-3)
    for name, network in model.items():
        unet.save(network, run.output(f"networks/{name}.npz"))
