"""Checking a backend against NumPy. Small real jobs are run while their op calls are recorded, and then replayed."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from morphgpu.backends import Backend, Namespace, Op
from morphgpu.backends.base import map_arrays
from morphgpu.base.model import fitted_state
from morphgpu.cognates.aligner import align
from morphgpu.cognates.family.sets import cognate_sets
from morphgpu.generation.generator import generate
from morphgpu.inflect.inflector import Inflector
from morphgpu.inflect.state import InflectorState
from morphgpu.io import corpora
from morphgpu.rewrite.neural.model import NeuralModel
from morphgpu.rewrite.transducer.model import TransducerModel
from morphgpu.runtime.probe import agree, arrays_in
from morphgpu.segment.entropy_tables import entropy_tables
from morphgpu.segment.lattice import Lattice
from morphgpu.segment.segmenter import Segmenter
from morphgpu.similarity.correction.corrector import Corrector
from morphgpu.similarity.functions import nearest, pair_scores, similarity_matrix
from morphgpu.similarity.measures.perez.comparison import compare


class Call(NamedTuple):
    op: Op
    arguments: tuple[Any, ...]
    constants: dict[str, Any]


class Checked(NamedTuple):
    name: str
    verdict: str  # "agrees", "DIFFERS", or the error
    seconds: float
    ratio: float  # of NumPy's time to this


def _copy(value: Any) -> Any:
    return map_arrays(np.array, value)


class _Recorder(Namespace):
    """Keeps the largest call of each op."""

    def __init__(self) -> None:
        super().__init__(np)
        self.calls: dict[str, Call] = {}
        self._sizes: Counter[str] = Counter()

    def run(self, op: Op, *arguments: Any, **constants: Any) -> Any:
        name = op.code.__name__
        size = sum(array.size for array in arrays_in(arguments))
        if size > self._sizes[name]:
            self._sizes[name] = size
            self.calls[name] = Call(op, _copy(arguments), constants)
        return op.code(self, *arguments, **constants)


def _words() -> list[str]:
    return [word for word, _ in corpora.pairs("perez.train.tsv")[:40]]


def _indexed_edits(backend: Any) -> tuple[np.ndarray, ...]:
    """On a list that is long enough to be indexed."""
    words = [word for word in corpora.words("spanish.txt") if len(word) == 5][:1200]
    options: dict[str, Any] = {"measure": "osa", "k": 3, "backend": backend}
    return *nearest(words, max_distance=1, **options), *nearest(words, max_distance=2, **options)


def _indexed_search(measure: Any, backend: Any) -> tuple[np.ndarray, ...]:
    words = corpora.words("spanish.txt")[:256]
    return nearest(words, k=3, measure=measure, backend=backend)


def _corrections(backend: Any) -> np.ndarray:
    words = corpora.words("spanish.txt")[:256]
    typos = [word.replace("b", "v")[::-1].replace("a", "", 1)[::-1] + "h" for word in words]
    corrector = Corrector(words, backend=backend).fit(list(zip(typos[8:], words[8:], strict=True)))
    return np.array(corrector.correct(typos[:8]))


def _recurrent_search(backend: Any) -> tuple[np.ndarray, ...]:
    """With weights that are drawn and not trained, so that it needs no JAX."""
    state = untrained_neural()
    hypotheses, _, _ = state.answers(_words()[:8], "", 2, lambda *_: backend, explain=False)
    return hypotheses.forms.values, hypotheses.rows


@cache
def untrained_neural() -> InflectorState:
    state = _inflector_state("transducer")
    assert isinstance(state.model, TransducerModel)
    return replace(state, model=NeuralModel.untrained(state.model))


@cache
def _inflector_state(method: str) -> InflectorState:
    options: dict[str, Any] = {"updates": 20} if method == "transducer" else {}
    inflector = Inflector(method, backend="numpy", **options)  # type: ignore[arg-type]
    return fitted_state(inflector.fit([(word, word + "s") for word in _words()[8:]]))


def _inflections(method: str, backend: Any) -> np.ndarray:
    state = _inflector_state(method)
    words = _words()[:12]
    ranked = state.best(words[:4], "", 2, lambda *_: backend)
    return np.array([*state.forms(words, "", lambda *_: backend), *(found.form for best in ranked for found in best)])


def _candid_costs(backend: Any) -> np.ndarray:
    pairs = [(word[:4], word[1:5]) for word in _words()[:12] if word[1:]]
    return np.array(align(pairs, iterations=2, exact_rules=40, backend=backend).history)


def whole_jobs() -> dict[str, Callable[[Any], Any]]:
    """Whole jobs: their kernels may skip scores that cannot matter, so single calls need not agree."""
    words = _words()
    return {
        "perez matrix": lambda backend: similarity_matrix(words[:8], words, language="es", backend=backend),
        "perez spelling": lambda backend: similarity_matrix(words[:8], words, backend=backend),
        "perez top": lambda backend: nearest(words[:8], words, k=3, language="es", backend=backend),
        "perez pairs": lambda backend: pair_scores(words[:8], words[1:9], language="es", backend=backend),
        "levenshtein top": lambda backend: nearest(words, k=3, measure="levenshtein", backend=backend),
        "osa index": _indexed_edits,
        "indel index": partial(_indexed_search, "indel"),
        "jaro-winkler index": partial(_indexed_search, "jaro-winkler"),
        "ngram index": partial(_indexed_search, "ngram"),
        "noisy channel": _corrections,
        "recurrent search": _recurrent_search,
        "beam search": partial(_inflections, "transducer"),
        "Candid": _candid_costs,
        "rules": partial(_inflections, "astra"),
    }


@cache
def sample_calls() -> dict[str, Call]:
    """A call of every op, from a small job of every method."""
    backend: Any = Backend(threads=1)
    backend.xp = recorder = _Recorder()
    words = _words()
    segmented = corpora.pairs("perez.train.tsv")[:20]
    plurals = [(word, word + "s") for word in words]

    similarity_matrix(words, measure="levenshtein", backend=backend)
    unpruned = recorder.calls["levenshtein_tile"]
    nearest(words, k=3, measure="levenshtein", backend=backend)
    recorder.calls["levenshtein_tile"] = unpruned
    _indexed_edits(backend)
    pair_scores(words, words[::-1], measure="osa", backend=backend)
    similarity_matrix(words, measure="jaro-winkler", backend=backend)
    pair_scores(words, words[::-1], measure="jaro-winkler", backend=backend)
    compare("revista", "revisita", backend=backend)

    Segmenter("perez-genetic", population=10, generations=3, backend=backend).fit(None, segmented).segment(words[:3])
    supervised = Segmenter(iterations=2, backend=backend).fit(words, segmented)
    supervised.segment(words)
    list(supervised.segmentations("gatitos").scores())
    lattice = Lattice(["gatos", "perro"], np.cos(np.arange(72)).reshape(2, 6, 6), backend=backend)
    lattice.sample(3)
    lattice.enumerate()
    entropy_tables(words, backend=backend)
    Segmenter("harris", backend=backend).fit(words).segment(words)
    Segmenter("kazakov", generations=2, backend=backend).fit(words).segment(["gatos"])
    Segmenter("gelbukh", generations=2, population=20, paradigm_threshold=0, backend=backend).fit(words)
    list(generate(words, min_support=1, max_rules=2, backend=backend))

    Inflector("astra", backend=backend).fit(plurals).inflect(words)
    Inflector(updates=5, backend=backend).fit(plurals).inflect(["perro", "luz"])
    align([("hija", "fille"), ("hoja", "fille")], iterations=1, backend=backend)
    cognate_sets([(language, word[:2], word) for word in words for language in "ab"], backend=backend)
    return dict(sorted(recorder.calls.items()))


def replay(backend: Backend, call: Call) -> Any:
    return backend.get(backend.run(call.op, *backend.put(_copy(call.arguments)), **call.constants))


def _timed(job: Callable[[Any], Any], backend: Backend) -> tuple[Any, float]:
    job(backend)
    started = perf_counter()
    return job(backend), perf_counter() - started  # reading the result waits for the device


def check_ops(backend: Backend) -> Iterator[Checked]:
    plain = Backend(threads=1)
    jobs = whole_jobs() | {name: partial(replay, call=call) for name, call in sample_calls().items()}
    for name, job in jobs.items():
        expected, plain_seconds = _timed(job, plain)
        try:
            found, seconds = _timed(job, backend)
        except Exception as error:  # the report must go on to the other ops
            yield Checked(name, f"FAILS: {error} ", 0, 0)
        else:
            yield Checked(name, "agrees" if agree(found, expected) else "DIFFERS", seconds, plain_seconds / seconds)
