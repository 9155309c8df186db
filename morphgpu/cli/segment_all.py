"""`segment --all`: a row for every segmentation of every word, streamed in columns that hold no Python strings."""

from collections.abc import Iterator

import numpy as np

from morphgpu.core.paths import CHUNK, MAX_ENUMERATED
from morphgpu.errors import InputError, WordError
from morphgpu.io.numbers import Decimals, Probabilities
from morphgpu.io.output import Batch
from morphgpu.progress import note
from morphgpu.segment.enumeration import Enumerator, Paths, reaches
from morphgpu.segment.segmenter import Segmenter, scored_words
from morphgpu.text.symbols import Text

from .shared import Shared

_WORDS_PER_BATCH = 2**14
_ROWS_PER_WRITE = 2**14  # which stay in the cache
_MANY_ROWS = 10**6


def note_huge_output(text: Text, min_probability: float | None, is_probabilistic: bool) -> None:
    lengths = text.words.lengths
    rows = 2.0 ** (lengths - 1)
    if min_probability:
        if (most := np.minimum(rows, 1 // min_probability + 1).sum()) >= 100 * _MANY_ROWS:
            note(f"this may print up to {most:,.0f} rows; a greater --min-probability gives fewer")
    elif rows.sum() >= _MANY_ROWS:
        megabytes = rows @ (2.5 * lengths + 14) / 1e6  # the word, its morphs and a score
        size = f"{megabytes / 1000:,.1f} GB" if megabytes >= 1000 else f"{megabytes:.0f} MB"
        cure = "--min-probability or --best" if is_probabilistic else "--best"
        note(f"this will print {rows.sum():,.0f} rows, about {size}; {cure} gives fewer")


def _paths(enumerator: Enumerator, min_probability: float | None) -> Iterator[Paths]:
    words = enumerator.words
    rows = np.arange(len(words))
    if not min_probability:
        return enumerator.every_path(rows)
    if min_probability * CHUNK < 1 and words.longest <= MAX_ENUMERATED:  # too many may pass to be held at once
        return (paths.take(reaches(paths.scores, min_probability)) for paths in enumerator.every_path(rows))
    return enumerator.likely_paths(rows, min_probability)


def write_all(shared: Shared, segmenter: Segmenter, words: list[str], min_probability: float | None, log: bool) -> None:
    def batches() -> Iterator[Batch]:
        for first in range(0, len(words), _WORDS_PER_BATCH):
            scored = scored_words(segmenter, words[first : first + _WORDS_PER_BATCH], enumerates=not min_probability)
            column = Probabilities if scored.probabilistic and not log else Decimals
            for found in _paths(scored.enumerator(in_float32=True), min_probability):
                for start in range(0, len(found.rows), _ROWS_PER_WRITE):
                    paths = found.take(slice(start, start + _ROWS_PER_WRITE))
                    whole = scored.text.spaced(paths.rows, np.zeros_like(paths.boundaries))
                    yield [whole, scored.text.spaced(paths.rows, paths.boundaries), column(paths.scores)]

    try:
        shared.write(["word", "morphs", "score"], batches())
    except WordError as error:  # its position is in a batch
        raise InputError(error.problem) from None
