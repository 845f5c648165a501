"""The shipped forward pass, against the same network written out plainly, in double precision and PyTorch's layout."""

from importlib import resources

import numpy as np
import pytest

from deblur_gui.networks import layers, stored, unet


def plain_forward(weights, planes, conditions):
    def layer(name, x):
        filters, side = weights[f"{name}.weight"].astype(float), weights[f"{name}.weight"].shape[2]
        padded = np.pad(x, ((0, 0), (side // 2,) * 2, (side // 2,) * 2))
        shifted = {(y, z): padded[:, y : y + x.shape[1], z : z + x.shape[2]] for y, z in np.ndindex(side, side)}
        total = sum(np.einsum("oi,iyx->oyx", filters[:, :, y, z], each) for (y, z), each in shifted.items())
        return total + weights[f"{name}.bias"][:, None, None]

    def fold(x):
        return np.array([plane[y::2, z::2] for plane in x for y, z in np.ndindex(2, 2)])

    def unfold(x):
        whole = np.empty((len(x) // 4, 2 * x.shape[1], 2 * x.shape[2]))
        for number, (channel, y, z) in enumerate(np.ndindex(len(whole), 2, 2)):
            whole[channel, y::2, z::2] = x[number]
        return whole

    def blocks(stack, x):
        for name in sorted(each.removesuffix(".first.bias") for each in weights if each.endswith(".first.bias")):
            if name.startswith(stack):
                x = x + layer(f"{name}.second", np.maximum(layer(f"{name}.first", x), 0))
        return x

    levels = [planes.astype(float)]
    steps = [name for name in ("enter", "down.0", "down.1", "down.2") if f"{name}.bias" in weights]
    for level, name in enumerate(steps):
        told = weights[f"told.{level}.weight"].astype(float) @ conditions + weights[f"told.{level}.bias"]
        x = layer(name, fold(levels[-1])) + told[:, None, None]
        levels.append(blocks(f"falling.{level}", np.where(x > 0, x, x / 4)))
    x = levels[-1]
    for level in reversed(range(len(steps) - 1 if "up.0.bias" in weights else 0)):
        x = blocks(f"rising.{level}", levels[level + 1] + unfold(layer(f"up.{level}", x)))
    return unfold(layer("leave", x))


@pytest.mark.parametrize(
    ("name", "planes", "conditions"), [("finish", 9, 6), ("edges", 6, 4), ("kernels", 5, 4), ("reader", 3, 1)]
)
def test_the_forward_pass_matches_a_plain_one(monkeypatch, name, planes, conditions):
    monkeypatch.setattr(layers, "_BAND", 100)  # several bands, even on a small input
    rng = np.random.default_rng(0)
    given, told = rng.standard_normal((planes, 48, 32), np.float32), rng.standard_normal(conditions, np.float32)
    expected = plain_forward(stored(name), given, told)
    np.testing.assert_allclose(unet.bundled(name).run(given, told), expected, atol=1e-4 * np.abs(expected).max())


def test_the_weights_are_small_and_hold_only_numbers():
    files = list((resources.files("deblur_gui.resources") / "networks").iterdir())
    assert sum(len(each.read_bytes()) for each in files) < 5e6
    assert {values.dtype.kind for each in files for values in stored(each.name.removesuffix(".npz")).values()} == {"f"}
