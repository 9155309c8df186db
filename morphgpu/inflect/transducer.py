"""The default: align lemma and form, then learn to choose edit actions from the context and the tags."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, groupby
from typing import NamedTuple, Self

import numpy as np
from threadpoolctl import threadpool_limits

from ..backends import Backend
from ..files.archive import Arrays
from ..ops.transducer import COPY, DELETE, FIRST_SYMBOL, INSERT, STOP, Alphabet, Network, extend_beam, start_beam
from ..options import option
from ..progress import track
from ..symbols import Text, decode, encode_decomposed
from ..words import Words, offsets
from . import actions as edits
from .model import Guesses, Model, Queries
from .network import UNITS, Lessons, Trained, train
from .ngrams import EditNgrams, as_edits
from .tags import Bundle, traits

_STEPS_UNWATCHED = 4  # between looks at whether every word has ended
_MOST_INSERTIONS = 1000
_DOUBT = 2.0  # a form is in doubt if one of its actions won by less than this, in log odds
_RIVALS = 6  # the beam from which a doubtful form is chosen again
_NGRAM_WEIGHT = 1.5


@dataclass(frozen=True)
class TransducerOptions:
    updates: int = option(0, "The batches that the network trains on; 0 chooses by the number of examples.", 0, 10**7)


class _Found(NamedTuple):
    """Hypotheses, sorted by their queries."""

    actions: Words
    rows: np.ndarray
    scores: np.ndarray  # log probabilities

    def take(self, kept: np.ndarray) -> "_Found":
        return _Found(self.actions.take(kept), self.rows[kept], self.scores[kept])

    def merge(self, other: "_Found") -> "_Found":
        rows = np.append(self.rows, other.rows)
        both = _Found(self.actions.concat(other.actions), rows, np.append(self.scores, other.scores))
        return both.take(np.argsort(rows, kind="stable"))


def _number_traits(bundles: list[Bundle], known: list[Bundle]) -> tuple[Words, list[str]]:
    """Each bundle's traits, numbered among those of the `known` bundles; others are left out."""
    numbers = dict(zip(dict.fromkeys(trait for bundle in known for trait in traits(bundle)), count()))
    own = [[numbers[trait] for trait in traits(bundle) if trait in numbers] for bundle in bundles]
    return Words(
        np.array([trait for row in own for trait in row], np.int32), offsets(np.array(list(map(len, own))))
    ), list(numbers)


@dataclass
class TransducerModel(Model):
    Options = TransducerOptions
    words_a_second = 3e4

    options: TransducerOptions
    bundles: list[Bundle]
    alphabet: Alphabet
    trained: Trained
    ngrams: EditNgrams
    insertions: int  # the most in any example

    @staticmethod
    def encode(strings: Sequence[str]) -> Text:
        return encode_decomposed(strings)

    @staticmethod
    def decode(words: Words, alphabet: list[str]) -> list[str]:
        return list(map(partial(unicodedata.normalize, "NFC"), decode(words, alphabet)))

    @classmethod
    def fit(cls, options: TransducerOptions, lemmas: Queries, forms: Words, backend: Backend, seed: int) -> Self:
        size, words, numbers = len(lemmas.alphabet), lemmas.words, lemmas.numbers
        actions, insertable = edits.edit_actions(edits.align_examples(words, forms, size, backend), forms, size)
        marks = np.array([unicodedata.combining(symbol) > 0 for symbol in lemmas.alphabet])
        alphabet = edits.make_alphabet(edits.find_vowels(words.concat(forms), size) | marks, insertable)
        taught = as_edits(actions, edits.symbols_of(actions, words, alphabet))
        ngrams = EditNgrams.fit(taught, numbers, len(lemmas.bundles))
        copies, updates, batch, dropout = _schedule(len(words))
        words, actions = edits.invent_examples(words, actions, alphabet, copies, seed)
        numbers = np.tile(numbers, copies + 1)
        own, names = _number_traits(lemmas.bundles, lemmas.bundles)
        listed = own.padded(np.arange(len(own)), own.longest).T[numbers[actions.owners]]
        whole = np.array([name.startswith(";") for name in names])
        lessons = Lessons(
            *edits.contexts(words, actions, alphabet), listed, whole, actions.symbols, len(alphabet.inserted)
        )
        trained = train(lessons, options.updates or updates, batch, dropout, seed)
        insertions = int(np.bincount(actions.owners, actions.symbols >= INSERT).max())
        return cls(options, lemmas.bundles, alphabet, trained, ngrams, min(insertions, _MOST_INSERTIONS))

    def store(self) -> dict[str, np.ndarray]:
        traits = {"trait_rows": self.trained.trait_rows, "trait_gates": self.trained.trait_gates}
        return (
            self.alphabet._asdict()
            | self.trained.network._asdict()
            | traits
            | self.ngrams.store()
            | {"insertions": np.array([self.insertions])}
        )

    @classmethod
    def restore(cls, options: TransducerOptions, arrays: Arrays, bundles: list[Bundle], alphabet_size: int) -> Self:
        codes = alphabet_size + FIRST_SYMBOL
        inserted = arrays.checked("inserted", np.int32, (None,), 0, codes - 1)
        alphabet, units = Alphabet(arrays.checked("vowels", np.bool_, (codes,)), inserted), arrays["table"].shape[1]
        if len(inserted) < INSERT or (inserted[INSERT:] < FIRST_SYMBOL).any() or units % 64 or not 0 < units <= UNITS:
            raise ValueError("the network has a wrong shape")
        network = Network(
            arrays.checked("table", np.int16, (edits.table_size(alphabet), units)),
            arrays.checked("output", np.float32, (units, len(inserted)), -127, 127),
            arrays.checked("bias", np.float32, inserted.shape, -(2**19), 2**19),
            arrays.checked("scale", np.float64, (1,), 1e-12, 1e3),
        )
        shape = len(_number_traits([], bundles)[1]), units
        trained = Trained(
            network, arrays.checked("trait_rows", np.int16, shape), arrays.checked("trait_gates", np.int16, shape)
        )
        return cls(
            options,
            bundles,
            alphabet,
            trained,
            EditNgrams.restore(arrays, len(bundles), alphabet_size),
            int(arrays.checked("insertions", np.int64, (1,), 0, _MOST_INSERTIONS)[0]),
        )

    def _search(self, queries: Queries, backend: Backend, k: int | None) -> tuple[_Found, np.ndarray]:
        """`k` hypotheses for each query, or with no `k` an unscored one; and whether a lone one is in doubt."""
        by_bundle = self.trained.for_bundles(_number_traits(queries.bundles, self.bundles)[0])
        by_bundle, network, alphabet = backend.put((by_bundle, self.trained.network, self.alphabet))
        words, size = queries.words, k or 1

        def search(bucket: tuple[np.ndarray, int]) -> tuple[np.ndarray, ...]:
            tile = words.tile(np.resize(bucket[0], backend.count_for(len(bucket[0]))), bucket[1])
            codes, lengths, bundles = backend.put(
                (tile.codes, tile.lengths, queries.numbers[tile.rows].astype(np.int32))
            )
            spare = self.insertions + 4
            steps = len(tile.codes) + spare
            frame, beam = backend.run(start_beam, codes, alphabet, size=size, steps=steps)
            first, last = 0, int(tile.lengths.max()) + 1
            while first < steps and backend.get(beam.live).any():
                beam = backend.run(
                    extend_beam,
                    beam,
                    first,
                    last,
                    frame,
                    lengths,
                    spare,
                    bundles,
                    by_bundle,
                    network,
                    alphabet,
                    scored=bool(k),
                )
                first, last = last, min(last + _STEPS_UNWATCHED, steps)
            actions, scores, margins = (
                part[..., : size * len(bucket[0])] for part in backend.get((beam.actions, beam.scores, beam.margins))
            )
            kept = scores > -np.inf
            actions, rows = actions.T[kept], np.repeat(bucket[0], size)[kept]
            return actions[actions != STOP], (actions != STOP).sum(axis=1), rows, scores[kept], margins[kept]

        # A step costs much the same for a few words as for hundreds, so a short list is cut into few tiles.
        step = 1 if len(words) * size > 10_000 else 8
        buckets = words.buckets(
            lambda length: backend.width_for(length + -length % step), lambda _: backend.capacity(1024 * size)
        )
        with threadpool_limits(1):  # tiles have the threads
            found = list(track(backend.map(search, buckets), "inflecting", len(buckets)))
        actions, lengths, rows, scores, margins = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(rows, kind="stable")
        doubted = margins[order] * self.trained.network.scale < _DOUBT
        return _Found(Words(actions, offsets(lengths)), rows, scores).take(order), doubted

    def _first_choices(self, queries: Queries, backend: Backend, scored: bool) -> _Found:
        """The greedy forms; but in place of one in doubt, the form that the network and the n-grams favour together."""
        greedy, doubted = self._search(queries, backend, 1 if scored else None)
        covered = {bundle: number for number, bundle in enumerate(self.bundles) if self.ngrams.covered[number]}
        roots = np.array([covered.get(bundle, -1) for bundle in queries.bundles])[queries.numbers]
        doubted &= roots >= 0
        if not len(rows := np.flatnonzero(doubted)):
            return greedy
        asked = replace(queries, words=queries.words.take(rows), numbers=queries.numbers[rows])
        rivals = self._search(asked, backend, _RIVALS)[0]
        rivals = rivals._replace(rows=rows[rivals.rows])
        symbols = edits.symbols_of(rivals.actions, queries.words.take(rivals.rows), self.alphabet)
        usual = self.ngrams.log_probabilities(as_edits(rivals.actions, symbols), roots[rivals.rows], backend)
        order = np.lexsort([-(rivals.scores + _NGRAM_WEIGHT * usual), rivals.rows])
        return greedy.take(np.flatnonzero(~doubted)).merge(rivals.take(order[np.diff(rivals.rows, prepend=-1) > 0]))

    def guess(self, queries: Queries, backend: Backend, k: int | None, explain: bool) -> Guesses:
        """A form's score is the probability of its actions. The k best come from a beam, after the first choice."""
        found = self._first_choices(queries, backend, scored=bool(k))
        if k and k > 1:
            more = self._search(queries, backend, 2 * k)[0]
            found = found.merge(more._replace(scores=np.minimum(more.scores, found.scores[more.rows])))
        actions, rows, scores = found
        symbols = edits.symbols_of(actions, queries.words.take(rows), self.alphabet)
        writes = actions.symbols != DELETE
        forms = Words(symbols[writes], offsets(writes)[actions.starts])
        return Guesses(forms, rows, np.exp(scores), _explain(actions, symbols, queries.alphabet) if explain else [])


def _schedule(examples: int) -> tuple[int, int, int, float]:
    """Invented copies of each example, updates, batch size and dropout. The fewer the examples, the more noise."""
    size = np.log10(examples)
    updates, batch = np.interp(size, [1, 2, 3, 4], [400, 2000, 4500, 8500]), np.interp(size, [3, 4], [128, 256])
    return min(3000 // examples, 20), int(updates), int(batch), float(np.interp(size, [2, 3, 4], [0.5, 0.38, 0.2]))


def _explain(actions: Words, symbols: np.ndarray, alphabet: list[str]) -> list[str]:
    verbs = [{COPY: "copy", DELETE: "delete"}.get(action, "insert") for action in actions.symbols.tolist()]
    steps = list(zip(verbs, map(alphabet.__getitem__, symbols.tolist()), strict=True))
    described = []
    for first, last in zip(actions.starts[:-1].tolist(), actions.starts[1:].tolist(), strict=True):
        runs = (
            f"{verb} {''.join(letter for _, letter in run)}"
            for verb, run in groupby(steps[first:last], lambda step: step[0])
        )
        described.append(unicodedata.normalize("NFC", "; ".join(runs)).rstrip())
    return described
