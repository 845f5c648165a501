"""Makes the bundled dictionaries and networks again. docs/training.md describes the stages.

python packaging/bootstrap.py --with train python -m training run WORK_FOLDER --photos FOLDER [STAGE ...]
python packaging/bootstrap.py python -m training install WORK_FOLDER
"""

import argparse
import importlib
import json
import multiprocessing
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

from deblur_gui.utils.bundle import OVERLAY, read_resource
from deblur_gui.utils.parallel import serial_blas

from . import manifest, sources
from .run import Run
from .stages import PHOTOS, STAGES


def _commit() -> str:
    """The checkout's commit, marked if the code has been edited since."""

    def git(*words: str) -> str:
        done = subprocess.run(["git", *words], cwd=manifest.SHIPPED.parent, capture_output=True, text=True)
        return done.stdout.strip()

    return git("rev-parse", "--short", "HEAD") + " with edits" * bool(git("status", "--porcelain", "*.py"))


def _run_stage(name: str, flags: argparse.Namespace) -> None:
    stage, made = STAGES[name], flags.work / "resources"
    sizes = {key: counts[flags.smoke] for key, counts in stage.sizes.items()}
    given = {
        "seed": stage.seed,
        "sizes": sizes,
        "sources": sources.described(stage.sources, flags.work, flags.photos),
        "inputs": {file: manifest.digest(read_resource(file)) for file in stage.inputs},
    }
    if given.items() <= manifest.read(made).get(name, {}).items():
        print(f"{name}: done already")
        return
    # Examples and checkpoints are taken up again only by a run that has the same inputs.
    scratch = flags.work / "scratch" / f"{name}-{manifest.digest(json.dumps(given).encode())[:12]}"
    scratch.mkdir(parents=True, exist_ok=True)
    commit, started = _commit(), time.monotonic()
    run = Run(flags.work, scratch, flags.photos, sizes, stage.seed, flags.jobs)
    module, function = stage.function.split(":")
    with serial_blas():
        getattr(importlib.import_module(f"{__package__}.{module}"), function)(run)
    for file in stage.outputs:
        (made / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(run.output(file), made / file)
    words = ["python -m training run WORK_FOLDER", name, *["--photos FOLDER"] * (PHOTOS in stage.sources)]
    outputs = {file: manifest.digest((made / file).read_bytes()) for file in stage.outputs}
    record = {"command": " ".join(words + ["--smoke"] * flags.smoke), "commit": commit, **given, "outputs": outputs}
    manifest.write(made, manifest.read(made) | {name: record})
    print(f"{name}: done in {time.monotonic() - started:.0f} s")


def run(flags: argparse.Namespace) -> None:
    """Each stage has a process of its own, so that it loads the files that the last one made."""
    names = [name for name in STAGES if name in (flags.stages or STAGES)]
    if unknown := set(flags.stages) - set(STAGES):
        sys.exit(f"There is no stage {min(unknown)}; choose from {', '.join(STAGES)}.")
    if not flags.smoke and not flags.photos and any(PHOTOS in STAGES[name].sources for name in names):
        sys.exit("These stages need --photos FOLDER; docs/training.md says where the photos come from.")
    if flags.photos and not sources.photos_in(flags.photos):
        sys.exit(f"There are no JPEG or PNG photos in {flags.photos}.")
    (flags.work / "resources").mkdir(parents=True, exist_ok=True)
    os.environ.update({OVERLAY: str(flags.work / "resources"), "DEBLUR_THREADS": "1"})
    for name in names:
        (process := multiprocessing.get_context("fork").Process(target=_run_stage, args=(name, flags))).start()
        process.join()
        if process.exitcode:
            sys.exit(f"The stage {name} did not finish. The same command takes it up again.")


def install(flags: argparse.Namespace) -> None:
    made = flags.work / "resources"
    if not (records := manifest.read(made)):
        sys.exit(f"No stage has finished in {flags.work}.")
    for name, record in records.items():
        if record["command"].endswith("--smoke"):
            sys.exit(f"The stage {name} was a smoke run, whose files are of no use. Nothing was installed.")
        if any(manifest.digest((made / file).read_bytes()) != hashed for file, hashed in record["outputs"].items()):
            sys.exit(f"The files of the stage {name} have changed since it made them. Nothing was installed.")
    for file in (file for record in records.values() for file in record["outputs"]):
        shutil.copyfile(made / file, manifest.SHIPPED / file)
    manifest.write(manifest.SHIPPED, manifest.read(manifest.SHIPPED) | records)
    print("Installed:", ", ".join(records))
    for fault in manifest.faults(manifest.SHIPPED):
        print(fault)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__.splitlines()[0])
    commands = parser.add_subparsers(required=True)
    running = commands.add_parser("run", help="run stages, or take up a run that was stopped")
    installing = commands.add_parser("install", help="copy what a run made into resources, with its manifest")
    for command, function in ((running, run), (installing, install)):
        command.add_argument("work", type=lambda text: Path(text).resolve(), metavar="WORK_FOLDER")
        command.set_defaults(function=function)
    running.add_argument("stages", nargs="*", metavar="STAGE", help=f"any of {', '.join(STAGES)}; by default, all")
    running.add_argument("--photos", type=Path, metavar="FOLDER", help="sharp photos of people and near things")
    running.add_argument("--smoke", action="store_true", help="do a token amount of each stage, to see that it runs")
    running.add_argument("--jobs", type=int, default=os.cpu_count(), metavar="N", help="how many cores to use")
    flags = parser.parse_args()
    flags.function(flags)


if __name__ == "__main__":
    main()
