"""The backslash-marked fields of a file, and which markers have which roles."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from morphgpu.errors import InputError, first_few
from morphgpu.io.characters import split_lines
from morphgpu.io.source import Source

REFERENCE = "ref"
# The usual markers of each role, likeliest first. --columns names others, in this order.
_TEXT_MARKERS = {
    "words": ("tx", "t", "text", "txt"),
    "morphs": ("mb", "m", "mph", "morph", "mr"),
    "glosses": ("ge", "g", "gl", "gls", "gloss", "gn"),
    "translation": ("ft", "f", "l", "tr", "fte", "fe"),
}
ENTRY_MARKERS = {"words": ("lx", "lex"), "morphs": ("mr",), "glosses": ("ge", "gl", "gn"), "translation": ("de",)}
_FIELD = re.compile(r"\\(\S+)[ \t]?(.*)")


@dataclass
class Field:
    line: int
    marker: str
    value: str  # set out as in the file, since lines are aligned by their columns
    typed: str  # the same, before it was normalised
    after_gap: bool  # whether an empty line comes before it
    last_line: int


class Markers(NamedTuple):
    words: str
    morphs: str = ""
    glosses: str = ""
    translation: str = ""

    @property
    def interlinear(self) -> tuple[str, str, str]:
        """Those of the lines that stand in columns."""
        return self.words, self.morphs, self.glosses


class Backslashed(NamedTuple):
    fields: list[Field]
    markers: Markers
    is_dictionary: bool


def _fields(source: Source) -> list[Field]:
    fields: list[Field] = []
    after_gap = True
    typed_lines, _ = split_lines(source.typed_text)
    for line, (text, typed) in enumerate(zip(source.lines, typed_lines, strict=True), 1):
        if found := _FIELD.fullmatch(text):
            as_typed = _FIELD.search(typed) or found
            fields.append(Field(line, found[1], found[2], as_typed[2], after_gap, line))
        elif text.strip() and fields:
            fields[-1].value += " " + text.strip()
            fields[-1].typed += " " + typed.strip()
            fields[-1].last_line = line
        elif text.strip():
            source.reject(line, "it comes before the first backslashed marker; remove it")
        after_gap = not text.strip()
    return fields


def _choose_markers(source: Source, present: list[str], usual: dict[str, tuple[str, ...]], may_add: bool) -> Markers:
    chosen = [name.lstrip("\\") for name in source.options.columns]
    found = chosen or [next((name for name in names if name in present), "") for names in usual.values()]
    needed = [*chosen[:1], *chosen[3:]] if may_add else chosen
    if not found[0] or len(found) > len(usual) or not set(needed) <= set(present):
        raise InputError(
            f"{source.name}: cannot tell which of its markers ({first_few(present, 20)}) hold the words; "
            f"name those of the {', '.join(usual)}, in that order, with {source.flag('columns')}"
        )
    source.reading.columns = {role: f"\\{name}" for role, name in zip(usual, found, strict=False) if name}
    source.reading.unused = [f"\\{name}" for name in present if name not in (*found, REFERENCE) and name[0] != "_"]
    if source.reading.unused and not chosen:
        source.remark(f"passed over {first_few(source.reading.unused, 8)} ({source.flag('columns')} chooses others)")
    return Markers(*found)


def parse_backslashed(source: Source, may_add_markers: bool = False) -> Backslashed:
    """With `may_add_markers`, those that the user names for the morphs and glosses need not be in the file yet."""
    fields = _fields(source)
    if not fields:
        return Backslashed([], Markers(""), False)
    present = list(dict.fromkeys(field.marker for field in fields))
    named = [name.lstrip("\\") for name in source.options.columns[:1]]
    has_entries = any(name in present for name in ENTRY_MARKERS["words"])
    is_dictionary = has_entries and not set(named) & set(_TEXT_MARKERS["words"])
    markers = _choose_markers(source, present, ENTRY_MARKERS if is_dictionary else _TEXT_MARKERS, may_add_markers)
    return Backslashed(fields, markers, is_dictionary)
