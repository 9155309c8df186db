"""Reading Toolbox texts and dictionaries, and the glossing task's blocks."""

import re
from collections.abc import Iterator

from morphgpu.io.interlinear.conventions import Conventions
from morphgpu.io.interlinear.lexicon import glossed_forms, headwords
from morphgpu.io.interlinear.lines import Paired, pair_lines, remark_on_unpaired, remark_on_unread_glosses
from morphgpu.io.interlinear.model import Sentence, Word
from morphgpu.io.source import Source

from .blocks import Block, Layout
from .dictionary import read_entries
from .fields import REFERENCE, Field, Markers, parse_backslashed

GLOSSING_NAME = "glossing"  # the dialect of the SIGMORPHON 2023 glossing task
GUESS_NOTE = "Guessed by morphgpu"  # opens a field of a sentence that nobody has checked yet


def read_backslashed(source: Source) -> list[Sentence]:
    fields, markers, is_dictionary = parse_backslashed(source)
    return headwords(source, read_entries(fields, markers)) if is_dictionary else _sentences(source, fields, markers)


def read_glossed(source: Source) -> list[Sentence]:
    fields, markers, is_dictionary = parse_backslashed(source)
    return glossed_forms(read_entries(fields, markers)) if is_dictionary else _sentences(source, fields, markers)


def has_spaced_morphs(source: Source, fields: list[Field], markers: Markers) -> bool:
    """As in `tamu -ki`, which is how Toolbox writes them."""
    morph_lines = " ".join(field.value for field in fields if field.marker == markers.morphs)
    inner_marks = len(re.findall(r"\w[-=]\w", morph_lines))
    outer_marks = len(re.findall(r"\w[-=] | [-=]\w", morph_lines))
    return outer_marks > inner_marks or (source.format.name != GLOSSING_NAME and not inner_marks)


def grouped(fields: list[Field], markers: Markers) -> Iterator[list[Field]]:
    """A sentence starts at each reference, or in a file with none, at each line of words that does not continue one."""
    has_references = any(field.marker == REFERENCE for field in fields)
    has_translations = any(field.marker == markers.translation for field in fields)
    group: list[Field] = []
    has_words = is_closed = False
    for field in fields:
        if has_references:
            opens = field.marker == REFERENCE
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
    text, translation, reference = (joined(group, marker) for marker in (markers.words, markers.translation, REFERENCE))
    if is_guessed(group):
        words = [word._replace(is_guess=True) for word in words]
    return Sentence(text, tuple(words), translation, reference, group[0].line)


def _paired(fields: dict[str, Field], markers: Markers, layout: Layout | None) -> Paired:
    if layout is None:
        return pair_lines(*lines_of(fields, markers), line=fields[markers.words].line)
    block = Block(fields, markers, layout)
    return Paired([aligned.word for aligned in block.aligned_words], block.is_whole)


def _sentences(source: Source, fields: list[Field], markers: Markers) -> list[Sentence]:
    is_toolbox = source.format.name != GLOSSING_NAME
    groups = [(group, blocks_of(group, markers)) for group in grouped(fields, markers)]
    layout = None
    if is_toolbox or has_spaced_morphs(source, fields, markers):
        layout = Layout.of([block for _, blocks in groups for block in blocks], markers)
    if is_toolbox:
        source.log.conventions = Conventions(markers=(markers.morphs, markers.glosses))

    sentences = []
    unpaired = []
    given_glosses = []
    for group, blocks in groups:
        paired = [_paired(block, markers, layout) for block in blocks]
        sentence = sentence_of(group, markers, [word for block in paired for word in block.words])
        morph_line, gloss_line = joined(group, markers.morphs), joined(group, markers.glosses)
        if not is_toolbox:  # its lines have no columns, so they serve as they stand
            sentence = sentence._replace(morph_line=morph_line, gloss_line=gloss_line)
        if not all(block.is_whole for block in paired):
            unpaired.append(sentence.line)
        sentences.append(sentence)
        given_glosses.append(gloss_line.split() if morph_line else [])
    remark_on_unpaired(source, unpaired)
    remark_on_unread_glosses(source, sentences, given_glosses)
    return [sentence for sentence in sentences if sentence.text]
