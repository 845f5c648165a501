"""The attributes of the document, which announce each new value."""

from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Field(Generic[T]):
    """An attribute of the document. Opening another photo sets it to `initial` again, unless it is `kept`."""

    def __init__(self, initial: T, kept: bool = False) -> None:
        self.initial, self.kept = initial, kept

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, document: Any, owner: type) -> T:
        return document.values.get(self.name, self.initial)

    def __set__(self, document: Any, value: T) -> None:
        document.update(**{self.name: value})
