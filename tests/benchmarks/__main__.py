"""Measures what docs/figures.md quotes. Nothing here is asserted.

python packaging/bootstrap.py --with benchmark python -m tests.benchmarks [PART...] [--photos FOLDER] [--plot FILE]
"""

import argparse
import importlib

PARTS = (
    "machine",
    "peers",
    "ablation",
    "sparse",
    "choosing",
    "invention",
    "papers",
    "fields",
    "bursts",
    "volumes",
    "waiting",
    "scale",
    "window",
    "folders",
    "mosaic",
)

parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__.splitlines()[0])
parser.add_argument("parts", nargs="*", metavar="PART", help=f"by default, all of: {', '.join(PARTS)}")
parser.add_argument("--photos", metavar="FOLDER", help="sharp photos to use, in place of scikit-image's")
parser.add_argument(
    "--work", metavar="FOLDER", help="the folder of a run of training, whose held-out scenes `choosing` uses"
)
parser.add_argument("--plot", metavar="FILE", help="where `peers` saves its plot of quality against time")
flags = parser.parse_args()
if unknown := set(flags.parts) - set(PARTS):
    parser.error(f"no such part: {', '.join(unknown)}")

for part in flags.parts or PARTS:
    module = importlib.import_module(f"tests.benchmarks.{part}")
    print(f"\n## {part}: {module.__doc__.splitlines()[0]}", flush=True)
    module.main(flags)
