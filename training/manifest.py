"""The manifest, which records how each shipped file was made, and the check that it still holds."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .stages import STAGES

SHIPPED = Path(__file__).parents[1] / "resources"
NAME, VERSION = "manifest.json", 1
TRAINED = ("dictionaries/*", "networks/*", "schedules.json")

Record = dict[str, Any]


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def read(folder: Path) -> dict[str, Record]:
    """Each stage's record in a folder of resources."""
    path = folder / NAME
    return json.loads(path.read_text("utf-8"))["stages"] if path.exists() else {}


def write(folder: Path, records: dict[str, Record]) -> None:
    content = {"version": VERSION, "stages": {name: records[name] for name in STAGES if name in records}}
    (draft := folder / f"{NAME}.draft").write_text(json.dumps(content, indent=1) + "\n", "utf-8")
    draft.replace(folder / NAME)


def faults(folder: Path) -> Iterator[str]:
    """A sentence on each way in which a folder of resources is not what the stages made, or would now make."""
    records = read(folder)
    present = {
        path.relative_to(folder).as_posix(): digest(path.read_bytes()) for each in TRAINED for path in folder.glob(each)
    }
    for file in sorted(present.keys() - {file for stage in STAGES.values() for file in stage.outputs}):
        yield f"No stage makes {file}."
    for name, stage in STAGES.items():
        record = records.get(name, {})
        for file in stage.outputs:
            if file not in present or record.get("outputs", {}).get(file) != present[file]:
                yield f"{file} is not the file that the stage {name} made."
        if not record:
            continue
        for file in sorted({*stage.inputs, *record.get("inputs", {})}):
            if record.get("inputs", {}).get(file) != present.get(file):
                yield f"{file} has changed since the stage {name} read it."
        sizes = {key: full for key, (full, _) in stage.sizes.items()}
        if (record.get("sizes"), record.get("seed")) != (sizes, stage.seed):
            yield f"The stage {name} was run with other sizes, or another seed."
