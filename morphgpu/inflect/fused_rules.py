"""A rule model with its codec as tables, from which one kernel takes a word's text to its form's.

The tables cover the letters and the clusters of the training set. Any other word, such as a phrase or one whose
capitals are to be restored, gets an empty form here, and goes the general way.
"""

import unicodedata
from collections.abc import Sequence
from functools import partial
from itertools import chain, count, pairwise
from typing import Any, NamedTuple

import numpy as np

from morphgpu.backends import Backend, halving, kernels
from morphgpu.core.ragged import Ragged, offsets, row_splits_of
from morphgpu.core.random import mix
from morphgpu.core.strings import PackedStrings, flatten
from morphgpu.core.trie import ABSENT, ROOT, Trie, TrieBuilder
from morphgpu.rewrite.rules import RuleModel
from morphgpu.text.clusters import is_attached
from morphgpu.text.symbols import composed, decode
from morphgpu.text.tags import Bundle
from morphgpu.text.typography import CURLED, IGNORED, STRAIGHT

from .codec import Codec

_WORD_BYTES = 256  # about, of text and form
WORD_SECONDS = 7e-7  # on one CPU thread


class _Outputs(NamedTuple):
    """A text for each node of a trie."""

    trie: Trie
    texts: list[str]

    def for_kernel(self, unit_bytes: int) -> tuple[np.ndarray, ...]:
        text, starts = _units(self.texts if unit_bytes == 4 else PackedStrings.of(self.texts))
        return *self.trie.tables.for_kernel(), text, starts


def _units(strings: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """UTF-8 if they are held so, and else code points; and where each string starts."""
    return (strings.utf8, strings.starts) if isinstance(strings, PackedStrings) else flatten(strings)


def _examples(codec: Codec, alphabet: list[str], bundles: list[Bundle]) -> tuple[np.ndarray, _Outputs]:
    """The kernel's `example_filter`; and the training set's sources, by bundle, with their commonest forms."""
    forms = codec.normalised.targets | codec.given.targets
    sources = codec.encode([source for source, _ in forms]).in_alphabet(alphabet).words
    numbers = dict(zip(bundles, count()))
    roots = np.array([numbers[bundle] for _, bundle in forms])
    trie, nodes = TrieBuilder(sources.values, len(bundles)).add(sources.row_starts, sources.lengths, roots)
    texts = np.full(len(trie), "", object)
    texts[nodes] = [commonest for commonest, *_ in forms.values()]
    is_taken = np.zeros(16 << len(sources).bit_length(), bool)
    terms = mix((sources.values << 6 | sources.positions).astype(np.uint32))
    is_taken[np.add.reduceat(terms, sources.row_starts, dtype=np.uint32) % len(is_taken)] = True
    return np.packbits(is_taken, bitorder="little"), _Outputs(trie, texts.tolist())


def _clusters(codec: Codec, alphabet: list[str], attached: np.ndarray) -> _Outputs:
    """Those that `Codec.decode` would only compose: the training set's, and each letter with an allowed mark."""
    words = codec.encode(codec.normalised.lemmas + codec.normalised.forms).in_alphabet(alphabet).words
    opens_cluster = np.append(~attached[words.values], True)
    opens_cluster[words.row_splits] = True
    seen = decode(Ragged(words.values, np.flatnonzero(opens_cluster)).deduplicated(), alphabet)
    letters = [symbol for symbol, is_mark in zip(alphabet, attached, strict=True) if not is_mark]
    marks = [symbol for symbol in alphabet if unicodedata.category(symbol).startswith("M")]
    marked = [letter + mark for mark in marks for letter in letters if codec.mark_bases.allows(letter, mark)]
    codes = dict(zip(alphabet, count()))
    kept = [cluster for cluster in seen + letters + marked if not is_attached(cluster[0])]
    clusters = Ragged.from_lists([list(map(codes.__getitem__, cluster)) for cluster in kept])
    trie, _ = TrieBuilder(clusters.values).add(clusters.row_starts, clusters.lengths)
    return _Outputs(trie, composed(decode(trie.spell(np.arange(len(trie))), alphabet)))


def _decompositions(codec: Codec, alphabet: list[str], clusters: list[str]) -> tuple[np.ndarray, int, np.ndarray]:
    """The kernel's `point_starts`, `point_count` and `point_symbols`."""
    lowers_capitals = bool(codec.capitals.ignored) or codec.has_sentence_openers

    def is_plain(point: str) -> bool:
        is_capital = point.lower() != point or point.isupper()
        return point not in f" {STRAIGHT}{CURLED}{IGNORED}" and not (is_capital and lowers_capitals)

    codes = dict(zip(alphabet, count()))
    points = sorted(filter(is_plain, {*alphabet, *"".join(clusters)}))
    parts = Ragged.from_lists([[codes[part] for part in unicodedata.normalize("NFD", point)] for point in points])
    numbers = np.array(list(map(ord, points)), np.int64)
    point_count = int(numbers.max(initial=0)) + 1
    starts = row_splits_of(numbers[parts.row_ids], point_count + 1)  # the last row is for any later point
    return starts.astype(np.int32), point_count, parts.values


def can_fuse(codec: Codec, alphabet: list[str]) -> bool:
    """An earlier release's model may have other symbols, or tell apart some that the codec takes for one."""
    is_current = type(codec) is Codec and set(IGNORED).isdisjoint(alphabet) and not {STRAIGHT, CURLED} <= set(alphabet)
    return is_current and all(len(symbol) == 1 for symbol in alphabet)


class FusedRules:
    def __init__(self, model: RuleModel, codec: Codec, alphabet: list[str]) -> None:
        self._model = model
        self._bundles = list(dict.fromkeys(codec.given.training_bundles))
        self._attached = np.array(list(map(is_attached, alphabet)), bool)
        self._classes = np.array(list(map(unicodedata.combining, alphabet)), np.uint8)
        self._example_filter, self._examples = _examples(codec, alphabet, self._bundles)
        self._clusters = _clusters(codec, alphabet, self._attached)
        self._decompositions = _decompositions(codec, alphabet, self._clusters.texts)
        self._on_backends: dict[tuple[Backend, int], tuple[Any, ...]] = {}

    def _tables(self, backend: Backend, unit_bytes: int) -> tuple[Any, ...]:
        if (backend, unit_bytes) not in self._on_backends:
            self._on_backends[backend, unit_bytes] = backend.put(
                (
                    *self._decompositions,
                    self._classes,
                    *(self._example_filter, len(self._example_filter)),
                    *self._examples.for_kernel(unit_bytes),
                    *self._model.for_kernel(),
                    *self._clusters.for_kernel(unit_bytes),
                    self._attached.view(np.uint8),
                )
            )
        return self._on_backends[backend, unit_bytes]

    def apply(self, strings: Sequence[str], bundles: list[Bundle], numbers: np.ndarray, backend: Backend) -> Ragged:
        """The forms, in UTF-8 if the strings are packed, and else as code points."""
        words = Ragged(*_units(strings))
        unit_bytes = words.values.itemsize
        tables = self._tables(backend, unit_bytes)
        example_roots = dict(zip(self._bundles, count(ROOT)))
        roots = (
            self._model.roots_of(bundles),
            np.array([example_roots.get(bundle, ABSENT) for bundle in bundles], np.int32),
        )
        xp = backend.xp

        def apply_part(rows: range) -> tuple[np.ndarray, np.ndarray]:
            part = words.part(rows.start, rows.stop)
            part_bundles = numbers[rows.start : rows.stop].astype(np.int32)
            text, starts, part_bundles, *by_bundle = backend.put((part.values, part.row_splits, part_bundles, *roots))
            room = 2 * len(part.values) + len(rows) * kernels.constant("FORM_SLACK")
            forms = xp.empty(room, text.dtype)
            sizes = xp.empty(len(rows), np.int32)
            queries = text, starts, part_bundles, unit_bytes, *by_bundle
            backend.launch("apply_rules", len(rows), *queries, *tables, forms, sizes, item_seconds=WORD_SECONDS)
            ends = xp.cumsum(sizes, dtype=np.int64)
            host_sizes = backend.get(sizes)
            packed = xp.empty(int(host_sizes.sum()), text.dtype)
            backend.launch("pack_forms", len(rows), forms, starts, sizes, ends, unit_bytes, packed)
            return backend.get(packed), host_sizes

        bounds = [*range(0, len(words), backend.capacity(_WORD_BYTES)), len(words)]
        parts = backend.map(partial(halving, apply_part), (range(first, end) for first, end in pairwise(bounds)))
        forms, sizes = map(np.concatenate, zip(*chain.from_iterable(parts), strict=True))
        return Ragged(forms, offsets(sizes))
