"""The value of ``--dictionary``."""

from ..io.dictionaries import open_dictionary
from ..sparse.dictionary import Dictionary


def given_dictionary(source: str | None) -> Dictionary | None:
    """Open it, and say so if its matrix could be read in two ways."""
    if not source:
        return None
    opened = open_dictionary(source)
    if opened.note:
        print(f"{opened.note} To overrule that, give --dictionary {opened.other}")
    return opened.dictionary
