"""Fuzzes one of our parsers with atheris, for so many seconds.

python packaging/bootstrap.py --with fuzz python -m tests.fuzz PARSER SECONDS
"""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["deblur_gui.io"]):
    from tests.parsers import PARSERS

name, seconds = sys.argv[1:]
parse, good = PARSERS[name]
with tempfile.TemporaryDirectory() as corpus:
    (Path(corpus) / "good").write_bytes(good)
    atheris.Setup([sys.argv[0], corpus, f"-max_total_time={seconds}", "-timeout=10"], parse)
    atheris.Fuzz()
