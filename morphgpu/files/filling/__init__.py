"""Writing morphs and glosses back into the file that a text came in.

A `Draft` gives the file's sentences, and takes the same ones back with their gaps filled. It changes the file's own
text in place, so all that it does not understand survives, with the encoding and the line ends.
"""

from ...errors import InputError
from ..formats import BACKSLASHED, FIELDWORK
from ..source import Source
from .backslash import BackslashDraft
from .draft import Draft, PlainDraft
from .elan import ElanDraft
from .flex import FlexDraft

__all__ = ["Draft", "open_draft"]


def open_draft(source: Source) -> Draft:
    if source.format in BACKSLASHED:
        return BackslashDraft(source)
    if source.format == "flex":
        return FlexDraft(source)
    if source.format == "elan":
        return ElanDraft(source)
    if source.format in (None, "list", "tsv") and source.sheet is None and source.suffix != ".csv":
        return PlainDraft(source)
    kind = "a dictionary" if source.format in FIELDWORK else "a table"
    cure = "give interlinear text, or plain text with a sentence on each line"
    raise InputError(f"{source.name}: this is {kind}, and has no place for glosses; {cure}")
