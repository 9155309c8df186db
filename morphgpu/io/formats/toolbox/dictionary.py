"""Toolbox dictionaries, with the markers of the Multi-Dictionary Formatter."""

from collections.abc import Iterator

from morphgpu.io.interlinear.lexicon import LexicalEntry, senses_of
from morphgpu.io.interlinear.lines import analysed, is_affix
from morphgpu.io.interlinear.model import Sentence

from .fields import ENTRY_MARKERS, Field, Markers

_SUBENTRY = "se"
_ALLOMORPHS = ("a", "va")
_UNDERLYING_FORM = "u"  # of the alternate form before it


def _records(fields: list[Field], markers: Markers) -> Iterator[list[Field]]:
    """A subentry's fields are its own."""
    openers = (markers.words, _SUBENTRY, *ENTRY_MARKERS["words"])
    starts = [place for place, field in enumerate(fields) if field.marker in openers]
    for start, end in zip(starts, [*starts[1:], len(fields)], strict=False):
        if fields[start].marker in (markers.words, _SUBENTRY) and fields[start].value.strip():
            yield fields[start:end]


def _allomorphs(record: list[Field], headword: str) -> Iterator[str]:
    """A form that is parsed into other morphemes, as `went` into `go -ed`, is no allomorph."""
    for field, following in zip(record, [*record[1:], None], strict=True):
        is_parsed = following and following.marker == _UNDERLYING_FORM and following.value.strip() != headword
        if field.marker in _ALLOMORPHS and not is_parsed:
            yield from senses_of(field.value.partition("/")[0])  # an environment may follow a slash


def read_entries(fields: list[Field], markers: Markers) -> Iterator[LexicalEntry]:
    for record in _records(fields, markers):
        head, *others = record
        headword = " ".join(head.value.split())
        values = {field.marker: field.value.strip() for field in reversed(others)}
        word = analysed(headword, values.get(markers.morphs, ""), "", head.line)
        word = word._replace(form=headword, gloss=values.get(markers.glosses, ""))
        sentence = Sentence(headword, (word,), values.get(markers.translation, ""), line=head.line)
        glosses = [sense for field in others if field.marker == markers.glosses for sense in senses_of(field.value)]
        is_word = head.marker == markers.words and not is_affix(headword)
        yield LexicalEntry(sentence, glosses, list(_allomorphs(record, headword)), is_word)
