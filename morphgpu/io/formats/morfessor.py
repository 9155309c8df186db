"""Morfessor's word lists, its annotations, and its text model."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from morphgpu.errors import InputError, shorten
from morphgpu.text.segmentations import parse_segmentation, spells

from ..format import Decision, Format
from ..output import write_text
from ..schemas.segmentation_cells import parse_segmentations, segmentations_remark
from ..sniff.columns import mostly
from ..source import Source
from ..table import Table
from .counted import split_leading_counts

_MODEL_ROW = re.compile(r"\d+ (\S+(?: \+ \S+)*)")


def _model_row(line: str) -> re.Match[str] | None:
    return _MODEL_ROW.fullmatch(line.strip())


def _is_annotation(line: str) -> bool:
    """Whether it is a word and then its morphs, as `walked walk ed` or `walked walk-ed`."""
    word, _, segmentation = line.split(",")[0].strip().partition(" ")
    return bool(segmentation) and spells(word, parse_segmentation(word, segmentation))


def _read_segmentations(source: Source) -> list[tuple]:
    rows: list[tuple] = []
    for line, text in enumerate(map(str.strip, source.lines), 1):
        if not text or text.startswith("#"):
            continue
        if (found := _model_row(text)) and not _is_annotation(text):
            rows.append((line, found[1].replace(" + ", ""), found[1].split(" + ")))
        elif len(parts := text.split(None, 1)) == 2:
            rows += [(line, parts[0], morphs) for morphs in parse_segmentations(parts[0], parts[1], None)]
        else:
            source.reject(line, "a Morfessor row is `word morph morph` or `count morph + morph`; mend it")
    return rows


def _sniff(source: Source) -> Decision | None:
    is_spaced = source.sheet is None and "\t" not in source.text
    if is_spaced and mostly(lambda line: _model_row(line) or _is_annotation(line), source.lines):
        return Decision("morfessor", "its lines are Morfessor's annotations or its model")
    return None


def keep_annotated_words(table: Table) -> None:
    """If a word list's only column has annotations such as `walked walk ed`, keep just their words."""
    source = table.source
    (cells,) = table.columns
    if mostly(_is_annotation, cells):
        table.columns = [[cell.split()[0] for cell in cells]]
        source.remark(f"{segmentations_remark(source)} ({source.flag('format', 'list')} keeps each line whole)")


def _split_entries(table: Table) -> None:
    keep_annotated_words(table)
    split_leading_counts(table)


def _confuses_morfessor(morph: str) -> bool:
    return morph != morph.strip() or (len(morph) > 1 and " + " in f" {morph} ")


def write_morfessor(path: str, segmentations: Iterable[Sequence[str]], counts: Iterable[int]) -> None:
    """Morfessor's text model: `count morph + morph`."""
    totals: Counter[str] = Counter()
    for morphs, count in zip(segmentations, counts, strict=True):
        if any(map(_confuses_morfessor, morphs)):
            word = shorten("".join(morphs))
            raise InputError(f"{path}: Morfessor's format cannot hold the spaces of {word}; remove that word")
        totals[" + ".join(morphs)] += count
    write_text(path, ["".join(f"{max(count, 1)} {segmentation}\n" for segmentation, count in totals.items())])


MORFESSOR = Format(
    "morfessor",
    sniff_segmentations=_sniff,
    task="segment",
    read_segmentations=_read_segmentations,
    splits_only_at_tabs=True,
    split_entries=_split_entries,
)
