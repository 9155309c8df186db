"""Timing the main jobs on the bundled data, on several backends, for `morphgpu info --bench`."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from ..backends import Backend
from ..cognates import align
from ..files import corpora
from ..inflect import Inflector
from ..progress import silence
from ..segment import Segmenter
from ..similarity import nearest, similar_pairs, similarity_matrix
from ..similarity.tiles import join

_SMALL_SHARE = 40  # a backend with no kernels is given one word in so many


class Timed(NamedTuple):
    words: int
    seconds: float
    verdict: str  # "agrees", "DIFFERS", or the error


class _Job(NamedTuple):
    name: str
    words: list[str]
    run: Callable[[list[str], Any], Any]  # gives arrays, or something else that compares as equal


def _jobs() -> list[_Job]:
    spanish = corpora.words("spanish.txt")
    divided = corpora.pairs("perez.train.tsv")[:100]
    plurals = [(word, word + ("s" if word[-1] in "aeo" else "es")) for word in spanish[::90]]

    def pairs(words: list[str], backend: Any) -> Any:
        return join(similar_pairs(words, measure="levenshtein", min_score=0.8, backend=backend))

    def matrix(words: list[str], backend: Any) -> Any:
        return (similarity_matrix(words, measure="levenshtein", backend=backend),)

    def top(measure: Any, words: list[str], backend: Any) -> Any:
        return nearest(words, measure=measure, backend=backend)

    def segment(words: list[str], backend: Any) -> Any:
        segmenter.backend = backend
        return segmenter.segment(words)

    def inflect(words: list[str], backend: Any) -> Any:
        return Inflector("astra", backend=backend).fit(plurals).inflect(words)

    def evolve(words: list[str], backend: Any) -> Any:
        return Segmenter("kazakov", generations=50, backend=backend).fit(words).segment(words)

    def align_words(words: list[str], backend: Any) -> Any:
        return list(align(list(zip(words, words[1:], strict=False)), method="symbols", backend=backend))

    segmenter = Segmenter(iterations=10).fit([], divided)
    return [
        _Job("OSA top 10", spanish[:40_000], partial(top, "osa")),
        _Job("Levenshtein at least 0.8", spanish, pairs),
        _Job("Levenshtein matrix", spanish[::12], matrix),
        _Job("Pérez top 10", spanish[:12_000], partial(top, "perez")),
        _Job("Segmenting", spanish, segment),
        _Job("Kazakov's search", spanish[::2], evolve),
        _Job("Inflecting by ASTRA", spanish, inflect),
        _Job("Aligning symbols", spanish[:40_000], align_words),
    ]


def _is_same(found: Any, expected: Any) -> bool:
    if isinstance(found, tuple):
        return all(np.array_equal(one, other, equal_nan=True) for one, other in zip(found, expected, strict=True))
    return found == expected


def _time(job: _Job, backend: Backend, reference: Backend) -> Timed:
    """Every backend must agree with the reference on a small list, which also warms it up."""
    small = job.words[: len(job.words) // _SMALL_SHARE]
    words = job.words if backend.has_kernels else small
    try:
        agrees = _is_same(job.run(small, backend), job.run(small, reference))
        started = perf_counter()
        found = job.run(words, backend)
        seconds = perf_counter() - started
        if backend.device_memory and reference.has_kernels:
            agrees &= _is_same(found, job.run(words, reference))
    except Exception as error:  # the table must go on to the other jobs
        return Timed(len(words), 0, f"FAILS: {error}")
    return Timed(len(words), seconds, "agrees" if agrees else "DIFFERS")


def time_jobs(backends: Sequence[Backend], reference: Backend) -> Iterator[tuple[str, Backend, Timed]]:
    for job in _jobs():
        for backend in backends:
            with silence():
                timed = _time(job, backend, reference)
            yield job.name, backend, timed
