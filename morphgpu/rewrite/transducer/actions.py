"""From examples to what the transducer learns: alignments refined on the list itself, and the actions along them."""

import unicodedata
from functools import partial
from itertools import groupby

import numpy as np

from ...backends import Backend, Namespace
from ...ops import transducer
from ...ops.align_lists import Aligned, SymbolAligner
from ...ops.transducer import COPY, DELETE, FIRST_SYMBOL, INSERT, STOP, Alphabet
from ...text.strings import group
from ...text.words import PAD, Words, round_up

_UNIT = 100  # of alignment scores


def _gap_scores(words: Words, is_unmatched: np.ndarray, size: int) -> np.ndarray:
    """For each symbol: a whole unit lost, or down to half for one that often stood against a gap."""
    unmatched = np.bincount(words.symbols, is_unmatched, size)
    share = unmatched / np.maximum(np.bincount(words.symbols, minlength=size), 1)
    return np.rint((share[words.symbols] / 2 - 1) * _UNIT)


def align_examples(sources: Words, targets: Words, size: int, backend: Backend) -> Aligned:
    """Keep shared runs together. A second round makes gaps cheap for the symbols that the first often left out."""
    aligner = SymbolAligner(backend, sources, targets)
    mismatch = np.array([[-3 * _UNIT]])
    first = aligner(mismatch, gaps=-_UNIT, run_bonus=_UNIT)
    reads = first.source_sizes > 0
    writes = first.target_sizes > 0
    gaps = np.append(_gap_scores(sources, ~writes[reads], size), _gap_scores(targets, ~reads[writes], size))
    return aligner(mismatch, gaps, run_bonus=_UNIT)


def edit_actions(aligned: Aligned, targets: Words) -> tuple[Words, np.ndarray]:
    """Each example's actions, and the symbols that can be inserted. Between two copies, deletions go first."""
    reads = aligned.source_sizes > 0
    writes = aligned.target_sizes > 0
    written = np.zeros(len(reads), np.int64)
    written[writes] = targets.symbols
    insertable = np.unique(written[~reads])
    actions = np.select([~reads, writes], [INSERT + np.searchsorted(insertable, written), COPY], DELETE)
    stretch = np.cumsum(reads & writes) + aligned.owners
    actions = actions[np.lexsort([np.minimum(actions, INSERT), stretch])]
    with_stops = np.insert(actions, aligned.starts[1:], STOP).astype(np.int32)
    return Words(with_stops, aligned.starts + np.arange(len(aligned.starts))), insertable


def make_alphabet(vowels: np.ndarray, insertable: np.ndarray) -> Alphabet:
    return Alphabet(
        vowels=np.concatenate([np.zeros(FIRST_SYMBOL, bool), vowels]),
        inserted=np.concatenate([np.zeros(INSERT), insertable + FIRST_SYMBOL]).astype(np.int32),
    )


def _reads(actions: Words) -> np.ndarray:
    return actions.symbols <= DELETE  # that is, COPY or DELETE


def symbols_of(actions: Words, sources: Words, alphabet: Alphabet) -> np.ndarray:
    """The symbol that each action copies, deletes or inserts."""
    symbols = alphabet.inserted[actions.symbols] - FIRST_SYMBOL
    symbols[_reads(actions)] = sources.symbols
    return symbols


def invent_examples(sources: Words, actions: Words, alphabet: Alphabet, copies: int, seed: int) -> tuple[Words, Words]:
    """The examples, then copies with other consonants inside their stems, which teach that stems are only copied."""
    chance = np.random.default_rng(seed)
    rows = np.tile(np.arange(len(sources)), copies + 1)
    words = sources.take(rows)
    actions = actions.take(rows)
    is_copied = actions.symbols[_reads(actions)] == COPY
    is_in_stem = is_copied & np.roll(is_copied, -1)
    is_consonant = ~alphabet.vowels[words.symbols + FIRST_SYMBOL]
    is_invented = words.owners >= len(sources)
    changed = is_consonant & is_in_stem & is_invented & (chance.random(len(is_copied)) < 0.5)
    words.symbols[changed] = chance.choice(words.symbols[is_consonant], changed.sum())
    return words, actions


def features_along(sources: Words, actions: Words, alphabet: Alphabet) -> tuple[np.ndarray, int]:
    """(actions, features): what the transducer sees before each action of the examples; and the table's size."""
    xp = Namespace(np)
    places = []
    seen = []
    for rows, codes, lengths in sources.tiles(partial(round_up, step=16), lambda _: 2**14):
        frame = transducer.framed(xp, codes, lengths, alphabet)
        word = np.arange(len(rows))
        state = transducer.initial(xp, len(rows))
        for step, action in enumerate(actions.padded(rows, int(actions.lengths[rows].max()))):
            going = action != PAD
            features, size = transducer.features(xp, state, frame, word, alphabet)
            places.append(actions.starts[rows[going]] + step)
            seen.append(features.T[going])
            state = transducer.advance(xp, state, np.where(going, action, STOP), frame, word, alphabet)
    return np.concatenate(seen)[np.argsort(np.concatenate(places))], size


def table_size(alphabet: Alphabet) -> int:
    _, size = features_along(Words.from_lists([[0]]), Words.from_lists([[STOP]]), alphabet)
    return size


def explain_actions(actions: Words, symbols: np.ndarray, alphabet: list[str]) -> list[str]:
    """Such as "copy walk; insert ed"."""
    verbs = [{COPY: "copy", DELETE: "delete"}.get(action, "insert") for action in actions.symbols.tolist()]
    letters = map(alphabet.__getitem__, symbols.tolist())
    described = []
    for steps in group(list(zip(verbs, letters, strict=True)), actions.starts):
        runs = [f"{verb} {''.join(letter for _, letter in run)}" for verb, run in groupby(steps, lambda step: step[0])]
        described.append(unicodedata.normalize("NFC", "; ".join(runs)).rstrip())
    return described
