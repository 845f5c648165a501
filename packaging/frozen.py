"""The frozen application's entry point. It is the command line if it was started under the name ``deblur``."""

import sys
from pathlib import Path

from deblur_gui import cli
from deblur_gui.app import launch

sys.exit(cli.main() if Path(sys.executable).stem == "deblur" else launch.main())
