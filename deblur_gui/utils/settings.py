"""Settings that describe themselves.

A method's or finder's settings are a frozen dataclass whose fields are made by `setting`.
The window's forms, the command line and recipes are all built from those fields.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any, TypeVar

from .errors import DeblurError

T = TypeVar("T")


@dataclass(frozen=True)
class Setting:
    """One field. Its kind follows its default: a switch, a number from `low` to `high`, a choice, or free text."""

    default: Any
    label: str
    help: str
    low: float = 0
    high: float = 0
    unit: str = ""
    choices: tuple[str, ...] = ()

    def checked(self, name: str, value: object) -> Any:
        """`value` as this field's type. It may be text, as typed on a command line."""
        if isinstance(self.default, bool):
            return one_of(_SWITCH, str(value).lower(), f"value for {name}")
        if self.choices:
            return one_of({choice: choice for choice in self.choices}, value, f"value for {name}")
        if isinstance(self.default, str):
            return str(value)
        try:
            number = float(value) if isinstance(value, str | Real) and not isinstance(value, bool) else float("nan")
        except (ValueError, OverflowError):
            number = float("nan")
        whole = isinstance(self.default, int)
        if not self.low <= number <= self.high or (whole and not number.is_integer()):
            kind = "a whole number" if whole else "a number"
            raise DeblurError(f"The {name} must be {kind} from {self.low:g} to {self.high:g}, not “{value}”.")
        return int(number) if whole else number


_SWITCH = {"true": True, "false": False, "on": True, "off": False}


@dataclass(frozen=True)
class NoSettings:
    """For a method or finder with nothing to adjust."""


def setting(
    default: T, label: str, help: str, low: float = 0, high: float = 0, unit: str = "", choices: tuple[str, ...] = ()
) -> T:
    """Declare a field of a settings dataclass."""
    return field(default=default, metadata={"setting": Setting(default, label, help, low, high, unit, choices)})


def describe(kind: type) -> dict[str, Setting]:
    """The fields of a settings dataclass, by name."""
    return {each.name: each.metadata["setting"] for each in fields(kind)}


def build(kind: type[T], values: Mapping[str, object] | None) -> T:
    """Checked settings, with defaults for whatever `values` leaves out."""
    known = describe(kind)
    return kind(**{name: one_of(known, name, "setting").checked(name, each) for name, each in (values or {}).items()})


def one_of(table: Mapping[str, T], name: object, what: str) -> T:
    """Look up a name that a user gave."""
    if not isinstance(name, str) or name not in table:
        way_out = f"choose from {', '.join(table)}" if table else "there are none to choose from"
        raise DeblurError(f"“{name}” is not a known {what}; {way_out}.")
    return table[name]
