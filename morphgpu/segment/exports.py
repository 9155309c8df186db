"""Exporting segmentations for other tools: Hugging Face tokenizers and Morfessor's text model."""

import os
from collections.abc import Sequence

from morphgpu.io.atomic import PathLike
from morphgpu.io.formats.huggingface import (
    check_vocabulary,
    complete_special_tokens,
    write_lossless_tokenizer,
    write_tokenizer,
)
from morphgpu.io.formats.morfessor import write_morfessor
from morphgpu.progress import note
from morphgpu.text.languages import Language

from .vocabulary import choose_pieces

Segmentations = Sequence[Sequence[str]]


def export_morfessor(path: PathLike, segmentations: Segmentations, counts: Sequence[float] | None) -> None:
    write_morfessor(os.fspath(path), segmentations, map(int, counts or [1] * len(segmentations)))


def export_unigram(path: PathLike, segmentations: Segmentations, language: Language, keep_case: bool) -> None:
    """A unigram tokenizer with every morph as a piece."""
    casing = None if keep_case else language.casing
    write_tokenizer(os.fspath(path), segmentations, casing, decompose=bool(language.splits))


def export_lossless(
    path: PathLike,
    segmentations: Segmentations,
    counts: Sequence[float] | None,
    size: int,
    special_tokens: Sequence[str],
) -> None:
    """A unigram tokenizer of exactly `size` entries, with byte fallback."""
    special_tokens = complete_special_tokens(os.fspath(path), special_tokens)
    capacity = check_vocabulary(size, special_tokens)
    counts = counts or [1] * len(segmentations)
    pieces = choose_pieces(segmentations, counts, capacity, set(special_tokens)) if segmentations else {}
    if len(pieces) < capacity:
        reserved = capacity - len(pieces)
        note(f"the words give only {len(pieces):,} pieces, so {reserved:,} entries of {path} are reserved")
    write_lossless_tokenizer(os.fspath(path), pieces, size, special_tokens)
