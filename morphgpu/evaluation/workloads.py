"""The jobs that `morphgpu info --bench` times, on the bundled words and on words derived from them."""

from collections.abc import Callable
from functools import cache, partial
from math import log2
from typing import Any, NamedTuple

import numpy as np

from morphgpu.cognates.aligner import align
from morphgpu.inflect.inflector import Inflector
from morphgpu.io import corpora
from morphgpu.runtime.devices import cpu_backend
from morphgpu.runtime.job import join
from morphgpu.segment.entropy_tables import entropy_tables
from morphgpu.segment.segmenter import Segmenter
from morphgpu.similarity.functions import nearest, similar_pairs, similarity_matrix

from .large_jobs import LARGE_JOBS

_MIN_WORDS = 50
_HOST_MIB = 4096
_PREFIXES = "", "re", "des"
_SUFFIXES = "os", "as", "ito", "ero", "ista", "amente", "ación"
_FORMS_PER_WORD = 8  # at the least, once repeats are dropped
_LONG_WORD = "antielectroencefalografistamente"
_LONG_WORD_LETTERS = 29


class Workload(NamedTuple):
    title: str
    words: list[str]
    run: Callable[[list[str], Any], Any]  # of the words and a backend; gives a tuple of arrays, or a list


def whole_index_memory(backend: Any) -> float | None:
    """A CPU gets the memory for a whole index. Within the default budget it would build one again and again."""
    is_gpu = backend != "auto" and backend.device_memory
    return None if is_gpu else _HOST_MIB


def _matrix(words: list[str], backend: Any, **options: Any) -> Any:
    return (similarity_matrix(words, backend=backend, **options),)


def _top(words: list[str], backend: Any, **options: Any) -> Any:
    return nearest(words, backend=backend, memory=whole_index_memory(backend), **options)


def _pairs(words: list[str], backend: Any, **options: Any) -> Any:
    return join(similar_pairs(words, backend=backend, memory=whole_index_memory(backend), **options))


@cache
def _supervised(method: Any, **options: Any) -> Segmenter:
    """Fitted once, on the CPU, so that every backend applies the same model."""
    return Segmenter(method, backend=cpu_backend(), **options).fit([], corpora.pairs("perez.train.tsv")[:100])


def _segment(words: list[str], backend: Any, segmenter: Segmenter) -> Any:
    segmenter.backend = backend
    return segmenter.segment(words)


def _all_segmentations(words: list[str], backend: Any, segmenter: Segmenter) -> Any:
    segmenter.backend = backend
    (word,) = words
    return tuple(segmenter.segmentations(word).scores())


def _fit_and_segment(words: list[str], backend: Any, method: Any, **options: Any) -> Any:
    return Segmenter(method, backend=backend, **options).fit(words).segment(words)


def _entropy(words: list[str], backend: Any) -> Any:
    return entropy_tables(words, backend=backend).ragged


@cache
def _plurals() -> list[tuple[str, str]]:
    return [(word, word + ("s" if word[-1] in "aeo" else "es")) for word in corpora.words("spanish.txt")[::90]]


def _inflect(words: list[str], backend: Any) -> Any:
    return Inflector("astra", backend=backend).fit(_plurals()).inflect(words)


def _align(words: list[str], backend: Any) -> Any:
    return list(align(list(zip(words, words[1:], strict=False)), method="symbols", backend=backend))


def small_workloads() -> list[Workload]:
    spanish = corpora.words("spanish.txt")
    return [
        Workload("OSA top 10", spanish[:40_000], partial(_top, measure="osa")),
        Workload("Levenshtein at least 0.8", spanish, partial(_pairs, measure="levenshtein", min_score=0.8)),
        Workload("Levenshtein matrix", spanish[::12], partial(_matrix, measure="levenshtein")),
        Workload("Indel top 10", spanish[:40_000], partial(_top, measure="indel")),
        Workload("Jaro-Winkler top 10", spanish[:40_000], partial(_top, measure="jaro-winkler")),
        Workload("3-gram cosine top 10", spanish[:40_000], partial(_top, measure="ngram")),
        Workload("Pérez top 10", spanish[:12_000], _top),
        Workload("Segmenting", spanish, partial(_segment, segmenter=_supervised("crf", iterations=10))),
        Workload("Kazakov's search", spanish[::2], partial(_fit_and_segment, method="kazakov", generations=50)),
        Workload("Inflecting by ASTRA", spanish, _inflect),
        Workload("Aligning symbols", spanish[:40_000], _align),
    ]


def _derived_words(count: int) -> list[str]:
    """Bundled words, each with some affixes, so that they have relatives as in a real lexicon. Most are not Spanish."""
    spanish = corpora.words("spanish.txt")
    rows = np.linspace(0, len(spanish) - 1, count // _FORMS_PER_WORD + 1).astype(int)
    words = [spanish[row].lower() for row in rows.tolist()]
    prefixed = (prefix + word for prefix in _PREFIXES for word in words)
    suffixed = (word.rstrip("aeo") + suffix for suffix in _SUFFIXES for word in words)
    return sorted(list(dict.fromkeys([*prefixed, *suffixed]))[:count])


def large_workload(name: str, scale: float) -> Workload:
    """At a scale of 1 it gives the largest GPUs work for all their threads, where the job's kernels can use them."""

    def words(count: int) -> list[str]:
        return _derived_words(max(round(count * scale), _MIN_WORDS))

    def long_word() -> list[str]:
        return [_LONG_WORD[: max(_LONG_WORD_LETTERS + round(log2(scale)), 2)]]

    def crf() -> Segmenter:
        return _supervised("crf", iterations=10)

    # Each is made only if it is asked for.
    jobs: dict[str, Callable[[], tuple[list[str], Any]]] = {
        "levenshtein-matrix": lambda: (words(20_000), partial(_matrix, measure="levenshtein")),
        "perez-matrix": lambda: (words(20_000), _matrix),
        "osa-top": lambda: (words(700_000), partial(_top, measure="osa")),
        "osa-threshold": lambda: (words(700_000), partial(_pairs, measure="osa", min_score=0.8)),
        "one-edit": lambda: (words(700_000), partial(_pairs, measure="osa", max_distance=1)),
        "indel-top": lambda: (words(700_000), partial(_top, measure="indel")),
        "jaro-winkler-top": lambda: (words(700_000), partial(_top, measure="jaro-winkler")),
        "ngram-top": lambda: (words(700_000), partial(_top, measure="ngram")),
        "perez-top": lambda: (words(700_000), _top),
        "perez-threshold": lambda: (words(700_000), partial(_pairs, min_score=0.95)),
        "segment": lambda: (words(700_000), partial(_segment, segmenter=crf())),
        "all-segmentations": lambda: (long_word(), partial(_all_segmentations, segmenter=crf())),
        "kazakov": lambda: (words(200_000), partial(_fit_and_segment, method="kazakov")),
        "gelbukh": lambda: (words(100_000), partial(_fit_and_segment, method="gelbukh", generations=500)),
        "perez-genetic": lambda: (words(3000), partial(_segment, segmenter=_supervised("perez-genetic"))),
        "entropy": lambda: (words(700_000), _entropy),
        "astra": lambda: (words(700_000), _inflect),
    }
    return Workload(LARGE_JOBS[name], *jobs[name]())
