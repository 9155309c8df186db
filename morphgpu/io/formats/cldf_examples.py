"""Interlinear text in a CLDF ExampleTable."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ..format import Decision, Format
from ..interlinear.lines import (
    is_word,
    pair_lines,
    paired_by_spelling,
    paired_word,
    remark_on_unread_glosses,
    words_of,
)
from ..interlinear.model import Sentence, Word
from ..sniff.headings import heading
from ..source import Source
from ..table import Table

TERMS = ("primaryText", "analyzedWord", "gloss", "translatedText")  # of its columns, in the order of their roles
_ROLES = {
    "words": ("primary_text",),
    "morphs": ("analyzed_word",),
    "glosses": ("gloss",),
    "translation": ("translated_text",),
}
_TOP_LINES = 10
_BETWEEN_WORDS = re.compile(r"\t|\\t")  # some data sets have a backslash and a t


def _sniff(source: Source) -> Decision | None:
    rows = ({heading(name.strip('"')) for name in re.split("[,;\t]", line)} for line in source.head_lines[:_TOP_LINES])
    is_one = any("primary_text" in names and not names.isdisjoint({"analyzed_word", "gloss"}) for names in rows)
    return Decision(CLDF_EXAMPLES.name, "its headings") if is_one else None


def _forms(text: str, analyses: list[str]) -> list[str]:
    """Each analysed word as the text spells it, or else as its morphs do."""
    tokens = words_of(text)
    if len(tokens) == len(analyses):
        return tokens
    places = paired_by_spelling(analyses, tokens)
    bare = (re.sub("[-=~<>∅]", "", analysis) for analysis in analyses)
    return [letters if place is None else tokens[place] for place, letters in zip(places, bare, strict=True)]


def _words(text: str, morph_cell: str, gloss_cell: str, line: int) -> list[Word]:
    if not _BETWEEN_WORDS.search(morph_cell):
        return pair_lines(text, morph_cell, _BETWEEN_WORDS.sub(" ", gloss_cell), line).words
    analyses, glosses = (list(map(str.strip, _BETWEEN_WORDS.split(cell))) for cell in (morph_cell, gloss_cell))
    if len(analyses) != len(glosses):
        analyses, glosses = (list(filter(is_word, cells)) for cells in (analyses, glosses))
    if len(analyses) != len(glosses):
        glosses = [""] * len(analyses)
    pairs = [pair for pair in zip(analyses, glosses, strict=True) if is_word(pair[0])]
    forms = _forms(text, [analysis for analysis, _ in pairs])
    return [word for form, pair in zip(forms, pairs, strict=True) if (word := paired_word(form, [pair], line)).form]


def _rows(source: Source) -> Iterator[tuple]:
    table = Table.read(replace(source, options=replace(source.options, header=True)), _ROLES)
    if not table.lines:
        return iter(())
    places = table.named(_ROLES)
    if "words" not in places:
        raise table.unclear("the text, the morphs and the glosses", "head them Primary_Text, Analyzed_Word and Gloss")
    table.use(places, _ROLES, table.filled())
    if "id" in table.names:
        places["id"] = table.find("id")
    blank = [""] * len(table.lines)
    columns = [table.columns[places[role]] if role in places else blank for role in (*_ROLES, "id")]
    return zip(table.lines, *columns, strict=True)


def _read_sentences(source: Source) -> list[Sentence]:
    sentences = []
    given = []
    for line, text, morphs, glosses, translation, reference in _rows(source):
        words = _words(text, morphs, glosses, line)
        sentences.append(Sentence(" ".join(text.split()), tuple(words), translation, reference, line))
        given.append(_BETWEEN_WORDS.split(glosses) if morphs else [])
    remark_on_unread_glosses(source, sentences, given)
    return [sentence for sentence in sentences if sentence.words]


CLDF_EXAMPLES = Format(
    "cldf-examples",
    sniff_sentences=_sniff,
    sniff_segmentations=_sniff,
    read_sentences=_read_sentences,
    is_verbatim=True,
)
