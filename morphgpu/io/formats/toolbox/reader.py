"""Files of backslashed fields: Toolbox dictionaries and texts, and the glossing task's blocks."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from morphgpu.errors import InputError, first_few
from morphgpu.io.interlinear.lines import analysed, is_affix, pair_lines, remark_on_unpaired
from morphgpu.io.interlinear.model import Sentence, Word
from morphgpu.io.source import Source

GLOSSING_NAME = "glossing"  # the dialect of the SIGMORPHON 2023 glossing task

_FIELD = re.compile(r"\\(\S+)[ \t]?(.*)")
# The usual markers of each role, likeliest first. --columns names others, in this order.
_TEXT_MARKERS = {
    "words": ("tx", "t", "text", "txt"),
    "morphs": ("mb", "m", "mph", "morph", "mr"),
    "glosses": ("ge", "g", "gl", "gls", "gloss", "gn"),
    "translation": ("ft", "f", "l", "tr", "fte", "fe"),
}
_ENTRY_MARKERS = {"words": ("lx", "lex"), "morphs": ("mr",), "glosses": ("ge", "gl", "gn"), "translation": ("de",)}
_REFERENCE = "ref"
_SUBENTRY = "se"
GUESS_NOTE = "Guessed by morphgpu"  # opens a field of a sentence that nobody has checked yet


@dataclass
class Field:
    line: int
    marker: str
    value: str  # set out as in the file, since lines are aligned by their columns
    after_gap: bool  # whether an empty line comes before it
    last_line: int


class Markers(NamedTuple):
    words: str
    morphs: str = ""
    glosses: str = ""
    translation: str = ""


def _fields(source: Source) -> list[Field]:
    fields: list[Field] = []
    after_gap = True
    for line, text in enumerate(source.lines, 1):
        if found := _FIELD.fullmatch(text):
            fields.append(Field(line, found[1], found[2], after_gap, line))
        elif text.strip() and fields:
            fields[-1].value += " " + text.strip()
            fields[-1].last_line = line
        elif text.strip():
            source.reject(line, "it comes before the first backslashed marker; remove it")
        after_gap = not text.strip()
    return fields


def _choose_markers(source: Source, present: list[str], usual: dict[str, tuple[str, ...]]) -> Markers:
    chosen = [name.lstrip("\\") for name in source.options.columns]
    found = chosen or [next((name for name in names if name in present), "") for names in usual.values()]
    if not found[0] or len(found) > len(usual) or not set(chosen) <= set(present):
        raise InputError(
            f"{source.name}: cannot tell which of its markers ({first_few(present, 20)}) hold the words; "
            f"name those of the {', '.join(usual)}, in that order, with {source.flag('columns')}"
        )
    source.reading.columns = {role: f"\\{name}" for role, name in zip(usual, found, strict=False) if name}
    source.reading.unused = [f"\\{name}" for name in present if name not in (*found, _REFERENCE) and name[0] != "_"]
    if source.reading.unused and not chosen:
        source.remark(f"passed over {first_few(source.reading.unused, 8)} ({source.flag('columns')} chooses others)")
    return Markers(*found)


class Backslashed(NamedTuple):
    fields: list[Field]
    markers: Markers
    is_dictionary: bool


def parse_backslashed(source: Source) -> Backslashed:
    fields = _fields(source)
    if not fields:
        return Backslashed([], Markers(""), False)
    present = list(dict.fromkeys(field.marker for field in fields))
    named = [name.lstrip("\\") for name in source.options.columns[:1]]
    has_entries = any(name in present for name in _ENTRY_MARKERS["words"])
    is_dictionary = has_entries and not set(named) & set(_TEXT_MARKERS["words"])
    markers = _choose_markers(source, present, _ENTRY_MARKERS if is_dictionary else _TEXT_MARKERS)
    return Backslashed(fields, markers, is_dictionary)


def read_backslashed(source: Source) -> list[Sentence]:
    fields, markers, is_dictionary = parse_backslashed(source)
    return list(_entries(source, fields, markers)) if is_dictionary else _sentences(source, fields, markers)


def _entries(source: Source, fields: list[Field], markers: Markers) -> Iterator[Sentence]:
    """A subentry's fields are its own, and an affix is no word."""
    ends = (markers.words, _SUBENTRY, *_ENTRY_MARKERS["words"])
    for place, field in enumerate(fields):
        headword = " ".join(field.value.split())
        if field.marker != markers.words or not headword:
            continue
        if is_affix(headword):
            source.remark("left out the entries for affixes")
            continue
        following = (fields[later] for later in range(place + 1, len(fields)))
        entry_fields = list(takewhile(lambda later: later.marker not in ends, following))
        values = {later.marker: later.value.strip() for later in reversed(entry_fields)}
        word = analysed(headword, values.get(markers.morphs, ""), "", field.line)
        word = word._replace(form=headword, gloss=values.get(markers.glosses, ""))
        yield Sentence(headword, (word,), values.get(markers.translation, ""), line=field.line)


def grouped(fields: list[Field], markers: Markers) -> Iterator[list[Field]]:
    """A sentence starts at each reference, or in a file with none, at each line of words that does not continue one."""
    has_references = any(field.marker == _REFERENCE for field in fields)
    has_translations = any(field.marker == markers.translation for field in fields)
    group: list[Field] = []
    has_words = is_closed = False
    for field in fields:
        if has_references:
            opens = field.marker == _REFERENCE
        else:
            opens = (
                field.marker == markers.words and has_words and (is_closed or field.after_gap or not has_translations)
            )
        if opens and group:
            yield group
            group = []
            has_words = is_closed = False
        group.append(field)
        has_words |= field.marker == markers.words
        is_closed |= field.marker == markers.translation
    if group:
        yield group


def blocks_of(group: list[Field], markers: Markers) -> list[dict[str, Field]]:
    """A long sentence wraps into blocks, each aligned by itself. Each has its fields by their markers."""
    blocks: list[dict[str, Field]] = []
    for field in group:
        if field.marker == markers.words:
            blocks.append({})
        if blocks:
            blocks[-1].setdefault(field.marker, field)
    return blocks


def lines_of(block: dict[str, Field], markers: Markers) -> tuple[str, str, str]:
    text, morphs, glosses = (block[marker].value if marker in block else "" for marker in markers[:3])
    return text, morphs, glosses


def joined(group: list[Field], marker: str) -> str:
    return " ".join(" ".join(field.value for field in group if field.marker == marker).split())


def is_guessed(group: list[Field]) -> bool:
    return any(field.value.startswith(GUESS_NOTE) for field in group)


def sentence_of(group: list[Field], markers: Markers, words: list[Word]) -> Sentence:
    text, translation, reference = (
        joined(group, marker) for marker in (markers.words, markers.translation, _REFERENCE)
    )
    if is_guessed(group):
        words = [word._replace(is_guess=True) for word in words]
    return Sentence(text, tuple(words), translation, reference, group[0].line)


def _sentences(source: Source, fields: list[Field], markers: Markers) -> list[Sentence]:
    sentences = []
    unpaired = []
    for group in grouped(fields, markers):
        blocks = blocks_of(group, markers)
        paired = [pair_lines(*lines_of(block, markers), line=block[markers.words].line) for block in blocks]
        sentence = sentence_of(group, markers, [word for block in paired for word in block.words])
        if source.format.name == GLOSSING_NAME:  # its lines have no columns, so they serve as they stand
            morph_line, gloss_line = joined(group, markers.morphs), joined(group, markers.glosses)
            sentence = sentence._replace(morph_line=morph_line, gloss_line=gloss_line)
        if not all(block.is_whole for block in paired):
            unpaired.append(sentence.line)
        sentences.append(sentence)
    remark_on_unpaired(source, unpaired)
    return [sentence for sentence in sentences if sentence.text]
