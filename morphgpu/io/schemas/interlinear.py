"""Interlinear glossed text: reading it, and writing morphs and glosses back into the file that it came in."""

from morphgpu.errors import InputError

from ..interlinear.lines import with_lines
from ..interlinear.model import Sentence
from ..interlinear.round_trip import PlainRoundTrip, RoundTrip
from ..registry import FORMATS
from ..source import Source


def read_sentences(source: Source) -> list[Sentence]:
    if not source.format.read_sentences:
        names = ", ".join(name for name, format in FORMATS.items() if format.read_sentences)
        raise source.error(1, f"this is not interlinear text; give {source.flag('format')} one of {names}")
    sentences = source.format.read_sentences(source)
    return [sentence if sentence.gloss_line else with_lines(sentence) for sentence in sentences]


def open_round_trip(source: Source) -> RoundTrip:
    if source.format.open_round_trip:
        return source.format.open_round_trip(source)
    has_plain_lines = source.is_undeclared or source.format.delimiter in ("", "\t")
    if has_plain_lines and source.sheet is None and source.suffix != ".csv":
        return PlainRoundTrip(source)
    kind = "a dictionary" if source.format.read_sentences else "a table"
    cure = "give interlinear text, or plain text with a sentence on each line"
    raise InputError(f"{source.name}: this is {kind}, and has no place for glosses; {cure}")
