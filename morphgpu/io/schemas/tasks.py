"""Telling from a gold file which task it is for."""

from morphgpu.errors import InputError

from ..sniff.columns import holds_morphemes, holds_segmentations, holds_tags, mostly
from ..sniff.headings import FORM, LEMMA, MORPHS, OTHER, TAGS, WORD
from ..source import Source
from ..table import Table
from .comparative import read_table
from .families import holds_cognate_sets
from .interlinear import read_sentences
from .pairs import is_aligned
from .paradigms import wide_rows
from .whole_tables import is_joined

_ROLES = {"word": WORD, "morphs": MORPHS, "lemma": LEMMA, "form": FORM, "tags": TAGS}


def _is_glossed(source: Source) -> bool:
    sentences = read_sentences(source.with_new_log()) if source.format.read_sentences else []
    return any(sentence.gloss_line for sentence in sentences)


def guess_task(source: Source, predicted: Source) -> str:
    """By its format, its headings, or else what its columns hold. Two glossed texts are compared by their glosses."""
    if _is_glossed(source) and predicted.format.read_sentences:
        return "gloss"
    if source.format.read_treebank and predicted.format.read_treebank:
        return "lemmatise"
    if is_joined(predicted):
        return "match"
    if source.format.task:
        return source.format.task
    if holds_cognate_sets(read_table(source.with_new_log(), _ROLES)):
        return "cognates"
    table = Table.read(source.with_new_log(), _ROLES | {"segments": ("source_segments", "target_segments")})
    task = _by_headings(table) or _by_content(table)
    if task is None:
        raise InputError(f"{source.name}: cannot tell which task these rows are for; give --task")
    return task


def _chosen(table: Table) -> list[int]:
    if table.source.options.columns and table.lines:
        return list(map(table.find, table.source.options.columns))
    return [place for place in table.textual() if table.name(place) not in OTHER]


def _by_headings(table: Table) -> str | None:
    names = set(map(table.name, _chosen(table)))
    if "source_segments" in names:
        return "align"
    has_lemmas = not names.isdisjoint(set(LEMMA) - {"source"})
    has_morphs = not names.isdisjoint(set(MORPHS) - set(TAGS))
    if has_lemmas != has_morphs:
        return "inflect" if has_lemmas else "segment"
    return None


def _by_content(table: Table) -> str | None:
    columns = [table.columns[place] for place in _chosen(table)]
    if len(columns) < 2:
        return "segment"
    first, second = columns[:2]
    if len(columns) > 2 and any(map(holds_tags, columns[1:])) and not holds_segmentations(first, second):
        return "inflect"
    if holds_segmentations(first, second) or holds_segmentations(second, first):
        return "segment" if len(columns) == 2 or first != second else "inflect"
    if is_aligned(*columns[-2:]) and mostly(lambda cell: " " in cell, columns[-1]):
        return "align"
    if len(columns) == 2 and holds_morphemes(first, second):
        return "segment"
    if wide_rows(table) or (len(columns) == 2 and not mostly(lambda cell: " " in cell, second)):
        return "inflect"
    return None
