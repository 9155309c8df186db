"""The public `Lattice`: exact inference over every segmentation of some words, from any model's span scores."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from morphgpu.backends import Array, Backend
from morphgpu.core import random
from morphgpu.core.lattice import k_best_paths, sample_paths, span_marginals
from morphgpu.core.paths import CHUNK
from morphgpu.core.ragged import Tile, row_splits_of
from morphgpu.core.strings import as_rows, group
from morphgpu.docstrings import documented
from morphgpu.errors import InputError, InputTypeError, WordError, check_range, shorten
from morphgpu.runtime.devices import select_backend, worth_any_gpu
from morphgpu.runtime.probe import TRIAL_WORDS
from morphgpu.text.inputs import as_words
from morphgpu.text.languages import LanguageLike, load_language
from morphgpu.text.symbols import Text

from .decoding import MAX_BEST, Division, k_best
from .enumeration import Enumerator, Paths
from .model import SpanScores, is_real, over_tiles
from .ops.span_scores import bad_spans, tile_of_spans

_SPAN_SECONDS = 2e-8  # roughly, on one CPU thread
_LOWEST_SUM = -1e29  # forward-backward takes anything under this for -inf
_MAX_SAMPLES = 10**7


@dataclass(frozen=True)
class ScoredWords:
    """Words with their span scores on a backend."""

    text: Text
    spans: SpanScores
    backend: Backend
    mean: bool = False
    probabilistic: bool = True

    def enumerator(self, in_float32: bool = False) -> Enumerator:
        return Enumerator(self.text.words, self.spans, self.backend, self.mean, self.probabilistic, in_float32)


def _is_on_gpu(array: Any) -> bool:
    return hasattr(array, "__cuda_array_interface__")


def _on_host(array: Any) -> np.ndarray:
    if _is_on_gpu(array) and hasattr(array, "cpu"):  # PyTorch's
        array = array.cpu()
    elif _is_on_gpu(array) and hasattr(array, "get"):  # CuPy's
        array = array.get()
    try:
        return np.asarray(array)
    except ValueError:
        raise InputError("span_scores has rows of different sizes; pad them to one array") from None
    except TypeError as error:
        raise InputTypeError(f"span_scores cannot be read ({error}); give an array of float32 or float64") from None


def _as_array(span_scores: Any, backend: Backend) -> Array:
    """Floats on the backend, from NumPy, CuPy, JAX, PyTorch or nested lists."""
    array = span_scores if backend.shares(span_scores) else _on_host(span_scores)
    if isinstance(array, np.ndarray) and array.dtype.kind not in "fiu":
        raise InputTypeError(f"span_scores holds {array.dtype}; give an array of float32 or float64")
    array = backend.put(array)
    with backend.scope():
        return array if array.dtype in (np.float32, np.float64) else array.astype(np.float64)


def _check_shape(shape: tuple[int, ...], text: Text) -> None:
    count, longest = len(text.words), text.words.longest
    if len(shape) != 3 or shape[0] != count or shape[1] < longest or shape[2] <= longest:
        raise InputError(
            f"span_scores has shape {tuple(shape)}, and needs {(count, longest + 1, longest + 1)}: a row for each "
            f"word, and each start and end up to the longest word's {longest} symbols"
        )


def _check_scores(scored: ScoredWords, strings: Any) -> None:
    """Unless there is a fault, only truth values leave the device."""
    backend = scored.backend

    def faults(tile: Tile) -> list[tuple[int, str]]:
        lattice = scored.spans(tile), backend.put(tile.lengths)
        with backend.scope():
            is_bad = backend.run(bad_spans, *lattice)
            if is_bad.any():
                columns, starts, lasts = np.nonzero(backend.get(is_bad).transpose(2, 0, 1))
                cell = f"span_scores[{tile.rows[columns[0]]}, {starts[0]}, {lasts[0] + 1}]"
                return [
                    (tile.rows[columns[0]], f"has NaN or +inf in {cell}; give a number, or -inf to forbid the span")
                ]
            _, (best,) = backend.run(k_best_paths, *lattice, k=1, mean=False)
            if (is_blocked := best < _LOWEST_SUM).any():
                row = tile.rows[backend.get(is_blocked)][0]
                return [(row, "has no allowed segmentation, since each has a span of -inf; allow the whole word, say")]
        return []

    if found := [fault for _, of_tile in over_tiles(scored.text.words, backend, faults) for fault in of_tile]:
        row, problem = min(found)
        raise WordError([int(row)], f"{shorten(strings[row])} {problem}")


@documented()
class Lattice:
    """Exact inference over all the segmentations of some words, given a score for every span.

    A segmentation's probability is proportional to the exponential of the sum of its spans' scores, as in a semi-Markov
    CRF. Of tied segmentations, the one with the longest last morph comes first. `Segmenter.lattice` makes one too.

    Parameters
    ----------
    words
        The words. A symbol is a character with any combining marks.
    span_scores
        An array of shape (words, longest + 1, longest + 1), or larger, from NumPy, CuPy, JAX or PyTorch.
        `span_scores[w, i, j]` scores symbols i up to but not including j of word w, and -inf forbids that span. Cells
        that are no span of their word are never read. The array may not be copied, so do not change it afterwards.
    language
        The code or the path of a profile, whose multigraphs are then one symbol each.
    device
        Whether `log_partition` and `marginals` give the backend's own arrays, with no copy to the host.

    Examples
    --------
    >>> import numpy as np
    >>> span_scores = np.zeros((1, 5, 5))
    >>> span_scores[0, 0, 3] = 2  # cat
    >>> lattice = morphgpu.Lattice(["cats"], span_scores)
    >>> [(morphs, round(probability, 2)) for morphs, probability in lattice.best(k=2)[0]]
    [(['cat', 's'], 0.51), (['cats'], 0.07)]
    """

    def __init__(
        self,
        words: Iterable[str],
        span_scores: Any,
        *,
        language: LanguageLike = None,
        backend: str = "auto",
        threads: int | None = None,
        device: bool = False,
    ) -> None:
        strings = as_words(words)
        text = load_language(language).encode(strings, keep_case=True)
        if hasattr(span_scores, "detach"):  # PyTorch will not share a tensor that has a gradient
            span_scores = span_scores.detach()

        def trial(candidate: Backend) -> Any:
            spans = np.sin(np.arange(TRIAL_WORDS**3)).reshape([TRIAL_WORDS] * 3)
            return candidate.call(span_marginals, spans, np.arange(1, TRIAL_WORDS + 1, dtype=np.int32))

        seconds = _SPAN_SECONDS * float(np.square(text.words.lengths, dtype=np.int64).sum()) / 2
        chosen = select_backend(backend, threads, worth_any_gpu(seconds, device or _is_on_gpu(span_scores)), trial)
        array = _as_array(span_scores, chosen)
        _check_shape(array.shape, text)

        def spans(tile: Tile) -> Array:
            return chosen.run(tile_of_spans, array, chosen.put(tile.rows), width=tile.width)

        self._scored = ScoredWords(text, spans, chosen)
        self._shape = tuple(array.shape)
        self._device = device
        _check_scores(self._scored, strings)

    def __len__(self) -> int:
        return len(self._scored.text.words)

    def __repr__(self) -> str:
        return f"Lattice of {len(self):,} words"

    def _check_probabilistic(self) -> None:
        if not self._scored.probabilistic:
            raise InputError("this segmenter's method gives no probabilities; use a default method")

    @documented()
    def best(self, k: int = 1) -> list[list[Division]]:
        """Give each word's k best segmentations, by the Viterbi algorithm.

        Parameters
        ----------
        k
            The most to give. Forbidden ones are never given.

        Returns
        -------
        list[list[Division]]
            For each word its segmentations, best first, with their probabilities.
        """
        check_range("k", k, 1, MAX_BEST, whole=True)
        scored = self._scored
        return k_best(scored.text, scored, scored.spans, scored.backend, int(k)) if len(self) else []

    def _forward_backward(self) -> Iterator[tuple[Tile, tuple[Array, Array]]]:
        self._check_probabilistic()
        scored = self._scored
        backend = scored.backend

        def run(tile: Tile) -> tuple[Array, Array]:
            return backend.run(span_marginals, scored.spans(tile), backend.put(tile.lengths))

        return over_tiles(scored.text.words, backend, run, cell_bytes=32)

    def _gathered(self, shape: tuple[int, ...], parts: Iterable[tuple[tuple[Any, ...], Array]]) -> Array:
        """An array from some (index, values on the backend), wherever results are wanted."""
        backend = self._scored.backend
        holder = backend if self._device else select_backend("numpy", 1)
        with backend.scope():
            result = holder.xp.zeros(shape)
            for index, values in parts:
                result = holder.xp.set_at(result, holder.put(index), values if self._device else backend.get(values))
        return result

    def log_partition(self) -> np.ndarray:
        """Give the log of each word's sum, over all its segmentations, of the exponential of their scores.

        Returns
        -------
        numpy.ndarray
            float64 of shape (words,), to 9 decimal places.
        """
        return self._gathered((len(self),), (((tile.rows,), logs) for tile, (_, logs) in self._forward_backward()))

    def marginals(self) -> np.ndarray:
        """Give the probability that each span is a morph, which is also the gradient of the log partition.

        Returns
        -------
        numpy.ndarray
            float64, shaped and indexed like the span scores, to 9 decimal places. Other cells are 0.
        """
        longest = self._scored.text.words.longest

        def parts() -> Iterator[tuple[tuple[Any, ...], Array]]:
            for tile, (probabilities, _) in self._forward_backward():
                width = min(tile.width, longest)
                yield (tile.rows, slice(width), slice(1, width + 1)), probabilities[:width, :width].transpose(2, 0, 1)

        return self._gathered(self._shape, parts())

    def _spelt(self, paths: Paths) -> list[list[Division]]:
        scores = np.minimum(np.exp(paths.scores), 1) if self._scored.probabilistic else paths.scores
        morphs = self._scored.text.segment_rows(paths.rows, paths.boundaries)
        return group(as_rows(Division, morphs, scores.tolist()), row_splits_of(paths.rows, len(self)))

    @documented()
    def sample(self, n: int, seed: int = 0) -> list[list[Division]]:
        """Draw segmentations of each word, independently and by their probabilities.

        Parameters
        ----------
        n
            How many for each word.

        Returns
        -------
        list[list[Division]]
            For each word its n samples, with their probabilities.
        """
        check_range("n", n, 1, _MAX_SAMPLES, whole=True)
        check_range("seed", seed, 0, whole=True)
        self._check_probabilistic()
        scored = self._scored
        backend = scored.backend
        keys = random.keys(int(seed), len(self))

        def draw(tile: Tile) -> Paths:
            lattice = scored.spans(tile), backend.put(tile.lengths)
            ends, sums = backend.call(sample_paths, *lattice, keys[tile.rows], count=int(n))
            _, log_partitions = backend.run(span_marginals, *lattice)
            boundaries = np.packbits(ends.T.reshape(-1, tile.width), axis=1, bitorder="little")
            paths = Paths(np.repeat(tile.rows, n), boundaries, (sums - backend.get(log_partitions)).T.reshape(-1))
            return paths.take(np.repeat(is_real(tile), n))

        drawn = [paths for _, paths in over_tiles(scored.text.words, backend, draw, cell_bytes=32 + n // 2)]
        return self._spelt(Paths.merged(drawn)) if drawn else []

    @documented()
    def enumerate(self, min_probability: float = 0) -> list[list[Division]]:
        """Give every segmentation of each word that reaches a probability. A word of n symbols has up to 2^(n-1).

        Parameters
        ----------
        min_probability
            From 0 to 1. With 0, all that are not forbidden are given.

        Returns
        -------
        list[list[Division]]
            For each word its segmentations, best first, with their probabilities.
        """
        check_range("min_probability", min_probability, 0, 1)
        if min_probability:
            self._check_probabilistic()
        enumerator = self._scored.enumerator()
        is_short = enumerator.words.lengths <= CHUNK.bit_length()
        if enumerator.mean and not is_short.all():
            problem = f"a word has over {CHUNK:,} segmentations to list; stream them from Segmenter.segmentations"
            raise WordError(np.flatnonzero(~is_short).tolist(), problem)
        is_exhaustive = is_short & (min_probability == 0)
        found = [paths.take(paths.scores > -np.inf) for paths in enumerator.every_path(np.flatnonzero(is_exhaustive))]
        found += enumerator.likely_paths(np.flatnonzero(~is_exhaustive), min_probability)
        return self._spelt(Paths.merged(found)) if found else []


def lattice_of(scored: ScoredWords, device: bool) -> Lattice:
    """For span scores that are made tile by tile, and need no check."""
    lattice = Lattice.__new__(Lattice)
    positions = scored.text.words.longest + 1
    lattice._scored = scored
    lattice._shape = len(scored.text.words), positions, positions
    lattice._device = device
    return lattice
