"""From examples to what the transducer learns: alignments refined on the list itself, and the actions along them."""

import numpy as np

from ..backends import Backend, Namespace
from ..ops import transducer
from ..ops.align import Aligned, SymbolAligner
from ..ops.transducer import COPY, DELETE, FIRST_SYMBOL, INSERT, STOP, Alphabet
from ..words import Words

_UNIT = 100  # of alignment scores


def find_vowels(words: Words, size: int) -> np.ndarray:
    """Sukhotin's method, which needs no knowledge of the script: vowels are what the other symbols stand next to."""
    inner = np.flatnonzero(words.positions > 0)
    common = np.argsort(-np.bincount(words.symbols, minlength=size), kind="stable")[:200]
    rank = np.full(size, len(common))
    rank[common] = np.arange(len(common))
    beside = np.zeros((len(common) + 1,) * 2, np.int64)
    np.add.at(beside, (rank[words.symbols[inner - 1]], rank[words.symbols[inner]]), 1)
    beside = (beside + beside.T)[:-1, :-1]
    np.fill_diagonal(beside, 0)
    sums, vowels = beside.sum(axis=1), np.zeros(size, bool)
    while sums.max(initial=0) > 0:
        chosen = sums.argmax()
        vowels[common[chosen]] = True
        sums -= 2 * beside[chosen]
        sums[chosen] = -1
    return vowels


def align_examples(lemmas: Words, forms: Words, size: int, backend: Backend) -> Aligned:
    """Keep shared runs together. A second round makes gaps cheap for the symbols that the first often left out."""
    aligner, mismatch = SymbolAligner(backend, lemmas, forms), np.array([[-3 * _UNIT]])
    first, gaps = aligner(mismatch, -_UNIT, _UNIT), []
    for words, own, other in (
        (lemmas, first.source_sizes, first.target_sizes),
        (forms, first.target_sizes, first.source_sizes),
    ):
        dropped = np.bincount(words.symbols, other[own > 0] == 0, size) / np.maximum(
            np.bincount(words.symbols, minlength=size), 1
        )
        gaps.append(np.rint((dropped[words.symbols] / 2 - 1) * _UNIT))
    return aligner(mismatch, np.concatenate(gaps), _UNIT)


def edit_actions(aligned: Aligned, forms: Words, size: int) -> tuple[Words, np.ndarray]:
    """Each example's actions, and the symbols that can be inserted. Between two copies, deletions go first."""
    reads, writes = aligned.source_sizes > 0, aligned.target_sizes > 0
    written = np.zeros(len(reads), np.int64)
    written[writes] = forms.symbols
    insertable = np.unique(written[~reads])
    actions = np.where(reads, np.where(writes, COPY, DELETE), INSERT + np.searchsorted(insertable, written))
    stretch = np.cumsum(reads & writes) + Words(written, aligned.starts).owners
    actions = actions[np.lexsort([np.minimum(actions, INSERT), stretch])]
    with_stops = np.insert(actions, aligned.starts[1:], STOP).astype(np.int32)
    return Words(with_stops, aligned.starts + np.arange(len(aligned.starts))), insertable


def make_alphabet(vowels: np.ndarray, insertable: np.ndarray) -> Alphabet:
    inserted = np.concatenate([np.zeros(INSERT), insertable + FIRST_SYMBOL]).astype(np.int32)
    return Alphabet(np.concatenate([np.zeros(FIRST_SYMBOL, bool), vowels]), inserted)


def symbols_of(actions: Words, lemmas: Words, alphabet: Alphabet) -> np.ndarray:
    """The symbol that each action copies, deletes or inserts."""
    symbols = alphabet.inserted[actions.symbols] - FIRST_SYMBOL
    symbols[actions.symbols <= DELETE] = lemmas.symbols
    return symbols


def invent_examples(lemmas: Words, actions: Words, alphabet: Alphabet, copies: int, seed: int) -> tuple[Words, Words]:
    """The examples, then copies with other consonants inside their stems, which teach that stems are only copied."""
    rows, random = np.tile(np.arange(len(lemmas)), copies + 1), np.random.default_rng(seed)
    words, actions = lemmas.take(rows), actions.take(rows)
    copied, consonant = (
        actions.symbols[actions.symbols <= DELETE] == COPY,
        ~alphabet.vowels[words.symbols + FIRST_SYMBOL],
    )
    changed = (
        consonant & copied & np.roll(copied, -1) & (words.owners >= len(lemmas)) & (random.random(len(copied)) < 0.5)
    )
    words.symbols[changed] = random.choice(words.symbols[consonant], changed.sum())
    return words, actions


def contexts(lemmas: Words, actions: Words, alphabet: Alphabet) -> tuple[np.ndarray, int]:
    """(actions, features): what the transducer sees before each action of the examples; and the table's size."""
    xp, found, size = Namespace(np), [], 0
    for rows, codes, lengths in lemmas.tiles(lambda length: -(-length // 16) * 16, lambda _: 2**14):
        frame, word, state = (
            transducer.framed(xp, codes, alphabet),
            np.arange(len(rows)),
            transducer.initial(xp, len(rows)),
        )
        for step, action in enumerate(actions.padded(rows, int(actions.lengths[rows].max()))):
            seen, size = transducer.features(xp, state, frame, lengths, word, alphabet)
            found.append((actions.starts[rows[action >= 0]] + step, seen.T[action >= 0]))
            state = transducer.advance(xp, state, np.where(action < 0, STOP, action), frame, word, alphabet)
    places, features = map(np.concatenate, zip(*found, strict=True))
    return features[np.argsort(places)], size


def table_size(alphabet: Alphabet) -> int:
    return contexts(
        Words(np.zeros(1, np.int32), np.arange(2)), Words(np.array([STOP], np.int32), np.arange(2)), alphabet
    )[1]
