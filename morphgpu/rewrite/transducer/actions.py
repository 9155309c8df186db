"""The transducer's training data: gold edit actions, and data hallucination (Anastasopoulos and Neubig 2019)."""

import unicodedata
from functools import partial
from itertools import groupby

import numpy as np

from morphgpu.backends import Namespace
from morphgpu.core.align_lists import Aligned
from morphgpu.core.numbering import best_in_groups
from morphgpu.core.ragged import PAD, Ragged, offsets, ranges, round_up
from morphgpu.core.strings import group

from ..ops import transducer
from ..ops.transducer import COPY, DELETE, FIRST_SYMBOL, INSERT, STOP, Alphabet

_RESIZED_SHARE = 0.5
MAX_INSERTED = 4
_MASKED_SHARE = 0.08


def edit_actions(aligned: Aligned, targets: Ragged) -> tuple[Ragged, np.ndarray]:
    """Each example's actions, and the symbols that can be inserted. Between two copies, deletions go first."""
    reads = aligned.source_sizes > 0
    writes = aligned.target_sizes > 0
    written = np.zeros(len(reads), np.int64)
    written[writes] = targets.values
    insertable = np.unique(written[~reads])
    actions = np.select([~reads, writes], [INSERT + np.searchsorted(insertable, written), COPY], DELETE)
    stretch = np.cumsum(reads & writes) + aligned.row_ids
    actions = actions[np.lexsort([np.minimum(actions, INSERT), stretch])]
    with_stops = np.insert(actions, aligned.starts[1:], STOP).astype(np.int32)
    return Ragged(with_stops, aligned.starts + np.arange(len(aligned.starts))), insertable


def make_alphabet(vowels: np.ndarray, insertable: np.ndarray) -> Alphabet:
    return Alphabet(
        vowels=np.concatenate([np.zeros(FIRST_SYMBOL, bool), vowels]),
        inserted=np.concatenate([np.zeros(INSERT), insertable + FIRST_SYMBOL]).astype(np.int32),
    )


def _reads(actions: Ragged) -> np.ndarray:
    return actions.values <= DELETE  # that is, COPY or DELETE


def symbols_of(actions: Ragged, sources: Ragged, alphabet: Alphabet) -> np.ndarray:
    """The symbol that each action copies, deletes or inserts."""
    symbols = alphabet.inserted[actions.values] - FIRST_SYMBOL
    symbols[_reads(actions)] = sources.values
    return symbols


def hallucinate(sources: Ragged, actions: Ragged, alphabet: Alphabet, copies: int, seed: int) -> tuple[Ragged, Ragged]:
    """The examples, then copies with random consonants in their stems, so that the model learns to copy stems."""
    rng = np.random.default_rng(seed)
    rows = np.tile(np.arange(len(sources)), copies + 1)
    words = sources.take(rows)
    actions = actions.take(rows)
    is_copied = actions.values[_reads(actions)] == COPY
    is_in_stem = is_copied & np.roll(is_copied, -1)
    is_consonant = ~alphabet.vowels[words.values + FIRST_SYMBOL]
    is_hallucinated = words.row_ids >= len(sources)
    changed = is_consonant & is_in_stem & is_hallucinated & (rng.random(len(is_copied)) < 0.5)
    words.values[changed] = rng.choice(words.values[is_consonant], changed.sum())
    return words, actions


def lengthen_stems(
    words: Ragged, actions: Ragged, first_hallucinated: int, alphabet: Alphabet, seed: int, kept: int = 2
) -> tuple[Ragged, Ragged]:
    """Insert another word's suffix into the stems of half the hallucinated examples.

    The model then cannot take such a suffix as a cue to add an ending. It goes before the stem's last vowel, on which
    the ending may depend, and after `kept` copied symbols.
    """
    rng = np.random.default_rng([seed, 1])
    read_at = np.flatnonzero(_reads(actions))  # the action that reads each symbol
    is_copied = actions.values[read_at] == COPY
    follows_copies = (actions.values[read_at - np.arange(1, kept + 1)[:, None]] == COPY).all(axis=0)
    vowels = offsets(alphabet.vowels[words.values + FIRST_SYMBOL] & is_copied)
    has_vowel_ahead = vowels[words.row_splits[1:]][words.row_ids] > vowels[:-1]
    is_open = is_copied & follows_copies & has_vowel_ahead & (words.row_ids >= first_hallucinated)
    places = np.flatnonzero(is_open)
    places = places[best_in_groups(words.row_ids[places], rng.random(len(places)))]
    places = places[rng.random(len(places)) < _RESIZED_SHARE]

    donors = rng.integers(first_hallucinated, size=len(places))
    sizes = np.minimum(rng.integers(1, MAX_INSERTED + 1, len(places)), words.lengths[donors])
    pieces = words.values[ranges(words.row_splits[donors + 1] - sizes, sizes)]
    growth = offsets(np.bincount(words.row_ids[places], sizes, len(words)).astype(np.int64))
    longer = Ragged(np.insert(words.values, np.repeat(places, sizes), pieces), words.row_splits + growth)
    return longer, Ragged(
        np.insert(actions.values, np.repeat(read_at[places], sizes), COPY), actions.row_splits + growth
    )


def shorten_stems(words: Ragged, actions: Ragged, first_hallucinated: int, seed: int) -> tuple[Ragged, Ragged]:
    """Delete a stem symbol from half the hallucinated examples, so that a symbol's position is no cue either."""
    rng = np.random.default_rng([seed, 3])
    read_at = np.flatnonzero(_reads(actions))
    is_copy = actions.with_values(actions.values == COPY)
    is_inside = (is_copy.values & (is_copy.shifted(1) > 0))[read_at]
    places = np.flatnonzero(is_inside & (words.row_ids >= first_hallucinated))
    places = places[best_in_groups(words.row_ids[places], rng.random(len(places)))]
    places = places[rng.random(len(places)) < _RESIZED_SHARE]
    kept_symbols, kept_actions = (np.ones(len(ragged.values), bool) for ragged in (words, actions))
    kept_symbols[places] = kept_actions[read_at[places]] = False
    return words.filter_values(kept_symbols), actions.filter_values(kept_actions)


def mask_symbols(words: Ragged, actions: Ragged, first_hallucinated: int, alphabet: Alphabet, seed: int) -> Ragged:
    """Mask some copied symbols of hallucinated examples, so that the model learns to copy the unknown symbol."""
    is_copied = actions.values[_reads(actions)] == COPY
    is_drawn = np.random.default_rng([seed, 2]).random(len(is_copied)) < _MASKED_SHARE
    is_masked = is_copied & is_drawn & (words.row_ids >= first_hallucinated)
    return words.with_values(np.where(is_masked, len(alphabet.vowels), words.values).astype(np.int32))


def gold_features(sources: Ragged, actions: Ragged, alphabet: Alphabet) -> tuple[np.ndarray, int]:
    """The features (actions, features) of the state before each gold action, and the embedding table's size."""
    xp = Namespace(np)
    places = []
    seen = []
    for rows, codes, lengths in sources.tiles(partial(round_up, step=16), lambda _: 2**14):
        frame = transducer.framed(xp, codes, lengths, alphabet)
        word = np.arange(len(rows))
        state = transducer.initial(xp, len(rows))
        for step, action in enumerate(actions.padded(rows, int(actions.lengths[rows].max()))):
            is_active = action != PAD
            features, size = transducer.features(xp, state, frame, word, alphabet)
            places.append(actions.row_splits[rows[is_active]] + step)
            seen.append(features.T[is_active])
            state = transducer.advance(xp, state, np.where(is_active, action, STOP), frame, word, alphabet)
    return np.concatenate(seen)[np.argsort(np.concatenate(places))], size


def table_size(alphabet: Alphabet) -> int:
    _, size = gold_features(Ragged.from_lists([[0]]), Ragged.from_lists([[STOP]]), alphabet)
    return size


def explain_actions(actions: Ragged, symbols: np.ndarray, alphabet: list[str]) -> list[str]:
    """Such as "copy walk; insert ed"."""
    verbs = [{COPY: "copy", DELETE: "delete"}.get(action, "insert") for action in actions.values.tolist()]
    letters = map(alphabet.__getitem__, symbols.tolist())
    described = []
    for steps in group(list(zip(verbs, letters, strict=True)), actions.row_splits):
        runs = [f"{verb} {''.join(letter for _, letter in run)}" for verb, run in groupby(steps, lambda step: step[0])]
        described.append(unicodedata.normalize("NFC", "; ".join(runs)).rstrip())
    return described
