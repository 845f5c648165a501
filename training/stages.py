"""The stages of training, in order: what each reads, what it makes, and how much work it does.

This file needs no PyTorch, so that the tests can hold the manifest against it.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

PHOTOS, FONTS, SAMPLES = "photos", "fonts", "samples"
"""The kinds of source. `sources.py` says what each holds."""


@dataclass(frozen=True)
class Stage:
    """One step that makes shipped files.

    Attributes:
        function: ``module:name`` in this package, of a function that takes a `Run`.
        outputs, inputs: Files as they are named in ``resources``.
        sizes: Each count that the stage reads, for a full run and for a smoke run.
    """

    function: str
    outputs: tuple[str, ...]
    inputs: tuple[str, ...] = ()
    sources: tuple[str, ...] = (PHOTOS, FONTS, SAMPLES)
    sizes: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    seed: int = 0


def _dictionary(name: str, source: str, **sizes: tuple[int, int]) -> Stage:
    return Stage(f"dictionaries:{name.replace('-', '_')}", (f"dictionaries/{name}.npz",), (), (source,), sizes)


PLAIN, TEXT, GROUPS = (f"dictionaries/{name}.npz" for name in ("plain-groups", "text-groups", "groups"))
NOISE, CALIBRATION, FINISH = (f"networks/{name}.npz" for name in ("noise", "calibration", "finish"))
READER, SLIGHT, EDGES, KERNELS, PREDICTOR = (
    f"networks/{name}.npz" for name in ("reader", "slight", "edges", "kernels", "predictor")
)
_SOLVER = (PLAIN, TEXT, GROUPS, "schedules.json", NOISE, CALIBRATION)

STAGES = {
    "plain-groups": _dictionary("plain-groups", SAMPLES, groups=(192, 24), rounds=(16, 2), patches=(1_500_000, 30_000)),
    "photos": _dictionary("photos", SAMPLES, atoms=(8000, 200)),
    "texture": _dictionary("texture", SAMPLES, atoms=(6000, 200)),
    "text": _dictionary("text", FONTS, pages=(1400, 28), patches=(1_000_000, 5000), atoms=(60_000, 200)),
    "text-groups": _dictionary(
        "text-groups", FONTS, pages=(1400, 28), groups=(192, 24), rounds=(14, 2), patches=(900_000, 30_000)
    ),
    "groups": Stage(
        "tuning:train",
        (GROUPS, "schedules.json"),
        (PLAIN,),
        sizes={"scenes": (1500, 12), "first": (1600, 2), "cloth": (600, 2), "standard": (300, 1), "best": (400, 1)},
    ),
    "noise": Stage("camera:train_noise", (NOISE,), sizes={"photos": (4000, 12), "steps": (8000, 20)}, seed=1),
    "calibration": Stage(
        "camera:train_calibration",
        (CALIBRATION,),
        (NOISE, PLAIN),
        sizes={"photos": (6000, 12), "steps": (2500, 20)},
        seed=2,
    ),
    "finish": Stage(
        "finish:train",
        (FINISH,),
        _SOLVER,
        sizes={"photos": (5000, 8), "harsh": (1500, 2), "exact": (1300, 2), "steps": (36_000, 4), "last": (10_000, 2)},
        seed=3,
    ),
    "reader": Stage("reader:train", (READER, SLIGHT), sizes={"scenes": (1500, 4), "steps": (32_000, 4)}, seed=4),
    "motion": Stage("motion:train", (EDGES, KERNELS), sizes={"scenes": (2000, 4), "steps": (20_000, 4)}, seed=5),
    "predictor": Stage(
        "predictor:train",
        (PREDICTOR,),
        (*_SOLVER, FINISH, READER, SLIGHT, EDGES, KERNELS),
        sizes={"photos": (1300, 4), "uneven": (400, 4), "sharp": (350, 2), "steps": (900, 20)},
        seed=6,
    ),
}
