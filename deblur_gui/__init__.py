"""Makes blurred photos sharp with sparse dictionaries.

The public API is the names in `public.py`, described in docs/api.md. Every submodule is internal and may change.
The names are imported on first use, so that a command has begun, and can be interrupted, before SciPy loads.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        is_submodule = not name.isidentifier() or find_spec(f"{__name__}.{name}")
        if name != "__all__" and (name.startswith("_") or is_submodule or name not in __getattr__("__all__")):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(".public", __name__), name)

    def __dir__() -> list[str]:
        return [*globals(), *__getattr__("__all__")]
