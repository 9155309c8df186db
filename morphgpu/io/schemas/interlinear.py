"""Interlinear glossed text: reading it, and writing morphs and glosses back into the file that it came in."""

from dataclasses import replace
from itertools import takewhile

from morphgpu.errors import InputError

from ..formats.cldf import cldf_table, has_table, is_metadata
from ..formats.cldf_examples import CLDF_EXAMPLES, TERMS
from ..interlinear.lines import with_lines
from ..interlinear.model import Sentence
from ..interlinear.round_trip import PlainRoundTrip, RoundTrip
from ..opening import open_source, with_sniffed_format
from ..registry import FORMATS, SNIFFING_ORDER
from ..source import Source


def as_interlinear(source: Source) -> Source:
    """For CLDF metadata, its table of examples."""
    if is_metadata(source) and has_table(source, "ExampleTable"):
        path, names = cldf_table(source, "ExampleTable", needed=TERMS[:1])
        columns = [names[term] for term in takewhile(names.__contains__, TERMS)]
        table = open_source(str(path), replace(source.options, format=CLDF_EXAMPLES.name, columns=columns))
        source.log_format(CLDF_EXAMPLES.name, "its metadata")
        return replace(table, log=source.log)
    return with_sniffed_format(source, (format.sniff_sentences for format in SNIFFING_ORDER))


def read_sentences(source: Source, for_glossing: bool = False) -> list[Sentence]:
    """For glossing, a dictionary gives its affixes and allomorphs too."""
    source = as_interlinear(source)
    if not source.format.read_sentences:
        names = ", ".join(name for name, format in FORMATS.items() if format.read_sentences)
        raise source.error(1, f"this is not interlinear text; give {source.flag('format')} one of {names}")
    read = source.format.read_glossed if for_glossing else None
    sentences = (read or source.format.read_sentences)(source)
    return [sentence if sentence.gloss_line else with_lines(sentence) for sentence in sentences]


def open_round_trip(source: Source) -> RoundTrip:
    if source.format.open_round_trip:
        return source.format.open_round_trip(source)
    has_plain_lines = source.is_undeclared or source.format.delimiter in ("", "\t")
    if has_plain_lines and source.sheet is None and source.suffix != ".csv":
        return PlainRoundTrip(source)
    kind = "a dictionary" if source.format.read_glossed else "a table"
    cure = "give interlinear text, or plain text with a sentence on each line"
    raise InputError(f"{source.name}: this is {kind}, and has no place for glosses; {cure}")
