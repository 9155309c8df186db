"""Reduplication. In a target, what repeats the stem is rewritten as *copy symbols*, which a learner takes for letters.

`⟨word⟩` stands for the whole source, and `⟨+2⟩` for the symbol two places on in the same form. So *buku-buku* is learnt
as *buku-⟨word⟩*, and *susulat* as *⟨+2⟩⟨+2⟩sulat*, and each is then as regular as any affix.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.numbering import number_pairs
from morphgpu.core.ragged import Ragged, offsets, ranges, run_positions
from morphgpu.text.letters import kind_of

from .rewriter import Queries
from .transducer.alignment import align_by_runs

WHOLE = "⟨word⟩"
_DISTANCES = np.array([sign * far for far in range(1, 9) for sign in (1, -1)])  # the nearest first
COPY_SYMBOLS = {WHOLE: 0} | {f"⟨{distance:+}⟩": distance for distance in _DISTANCES.tolist()}

_SHORTEST_DOUBLED = 2  # symbols
_MIN_LETTERS = 3  # different ones that a place must have copied, for copying to be likelier than chance
_OFTEN = 0.2  # of a bundle's examples
_USUAL = 0.5
_MIN_COPIES = 4
_OVER_SPELLING = 1.5  # how many times more examples copying must explain than any one letter does


def _with_whole_copies(sources: Ragged, targets: Ragged, bundles: np.ndarray, whole: int) -> Ragged:
    """Where a target has its source twice, the second becomes one symbol. A rare example is a coincidence."""
    rows = np.flatnonzero((targets.lengths >= 2 * sources.lengths) & (sources.lengths >= _SHORTEST_DOUBLED))
    keys = zip(sources.take(rows).keys(), targets.take(rows).keys(), strict=True)
    places = np.array([target.rfind(source) if target.count(source) > 1 else -1 for source, target in keys], np.int64)
    doubled = np.bincount(bundles[rows], places >= 0, bundles.max() + 1)
    is_usual = (doubled >= _OFTEN * np.bincount(bundles)) & (doubled.sum() >= min(2, len(sources)))
    is_doubled = (places >= 0) & is_usual[bundles[rows]]
    rows, places = rows[is_doubled], places[is_doubled]
    firsts = targets.row_splits[rows] + places
    symbols = targets.values.copy()
    symbols[firsts] = whole
    kept = np.ones(len(symbols), bool)
    kept[ranges(firsts + 1, sources.lengths[rows] - 1)] = False
    return targets.with_values(symbols).filter_values(kept)


def _as_prefixes(targets: Ragged, is_new: np.ndarray) -> np.ndarray:
    """The same, with a word's first new run at its start if it reads alike there: *ka-kain*, not *k-ak-ain*."""
    new_before = offsets(is_new)
    new_in_word = new_before[:-1] - new_before[targets.row_starts][targets.row_ids]
    leads = np.bincount(targets.row_ids, (new_in_word == 0) & ~is_new, len(targets)).astype(np.int64)
    is_in_run = is_new & (new_in_word == targets.positions - leads[targets.row_ids])
    sizes = np.bincount(targets.row_ids, is_in_run, len(targets)).astype(np.int64)

    leading = ranges(targets.row_starts, leads)
    row_ids = targets.row_ids[leading]
    differs = targets.values[leading] != targets.values[leading + sizes[row_ids]]
    has_more = leads + sizes < targets.lengths
    moves = (np.bincount(row_ids, differs, len(targets)) == 0) & has_more
    is_moved = (moves[targets.row_ids]) & (targets.positions < (leads + sizes)[targets.row_ids])
    return np.where(is_moved, targets.positions < sizes[targets.row_ids], is_new)


def _copied_distances(targets: Ragged, is_new: np.ndarray, bundles: np.ndarray, is_vowel: np.ndarray) -> np.ndarray:
    """For each symbol, the index of the distance from which it is a copy, or -1.

    A *slot* is the first, or second, or later new symbol of a bundle's forms. It copies if most of its symbols, and
    several different ones, equal the stem's symbol at one distance. A bundle that copies only vowels has vowel
    harmony, which the learner sees for itself.
    """
    places = np.flatnonzero(is_new)
    row_ids = targets.row_ids[places]
    letters = targets.values[places].astype(np.int64)
    slots = number_pairs(bundles[row_ids], run_positions(np.bincount(row_ids)))
    spellings = number_pairs(slots, letters)
    slot_count = int(slots.max()) + 1
    commonest_letter = np.zeros(slot_count, np.int64)
    np.maximum.at(commonest_letter, slots, np.bincount(spellings)[spellings])
    needed = np.zeros(slot_count)
    needed[slots] = _USUAL * np.bincount(bundles)[bundles[row_ids]]
    needed = np.maximum(np.maximum(needed, _MIN_COPIES), _OVER_SPELLING * commonest_letter)

    others = places + _DISTANCES[:, None]  # (distances, new symbols)
    is_inside = (others >= targets.row_splits[row_ids]) & (others < targets.row_splits[row_ids + 1])
    others = np.where(is_inside, others, places)
    is_copy = (targets.values[others] == letters) & ~is_new[others]
    copies = np.array([np.bincount(slots[at_distance], minlength=slot_count) for at_distance in is_copy])
    best = copies.argmax(axis=0)
    fits = is_copy[best[slots], np.arange(len(places))]
    _, examples = np.unique(spellings[fits], return_index=True)
    variety = np.bincount(slots[fits][examples], minlength=slot_count)
    is_copying = (copies.max(axis=0) >= needed) & (variety >= _MIN_LETTERS)
    fits &= is_copying[slots]
    reduplicates = np.bincount(bundles[row_ids], fits & ~is_vowel[letters]) >= _MIN_LETTERS

    found = np.full(len(targets.values), -1)
    found[places] = np.where(fits & reduplicates[bundles[row_ids]], best[slots], -1)
    return found


def with_copy_symbols(sources: Queries, targets: Ragged, backend: Backend) -> tuple[Queries, Ragged]:
    """The same examples, with the copy symbols that they need added to the alphabet."""
    size = len(sources.alphabet)
    targets = _with_whole_copies(sources.words, targets, sources.numbers, whole=size)
    aligned = align_by_runs(sources.words, targets, size + 1, backend)
    is_new = _as_prefixes(targets, aligned.source_sizes[aligned.target_sizes > 0] == 0)
    if is_new.any():
        is_vowel = np.array([kind_of(symbol) in ("vowel", "mark") for symbol in sources.alphabet] + [False])
        distances = _copied_distances(targets, is_new, sources.numbers, is_vowel)
        targets = targets.with_values(np.where(distances >= 0, size + 1 + distances, targets.values))

    used = np.unique(targets.values[targets.values >= size])
    codes = np.arange(size + len(COPY_SYMBOLS))
    codes[used] = size + np.arange(len(used))
    alphabet = [*sources.alphabet, *(list(COPY_SYMBOLS)[code - size] for code in used.tolist())]
    return replace(sources, alphabet=alphabet), targets.recode(codes)


def filled_in(forms: Ragged, rows: np.ndarray, sources: Ragged, alphabet: Sequence[str]) -> Ragged:
    """The forms of these rows with letters for their copy symbols. One that points at no letter is dropped."""
    is_copy_symbol = np.array([symbol in COPY_SYMBOLS for symbol in alphabet], bool)
    if not is_copy_symbol.any():
        return forms
    distances = np.array([COPY_SYMBOLS.get(symbol, 0) for symbol in alphabet])[forms.values]
    is_whole = is_copy_symbol[forms.values] & (distances == 0)
    pointed = forms.positions + distances
    is_inside = (pointed >= 0) & (pointed < forms.lengths[forms.row_ids])
    firsts = np.arange(len(forms.values)) + distances * is_inside
    sizes = (~is_copy_symbol[forms.values[firsts]]).astype(np.int64)

    source_rows = rows[forms.row_ids[is_whole]]
    firsts[is_whole] = len(forms.values) + sources.row_splits[source_rows]
    sizes[is_whole] = sources.lengths[source_rows]
    symbols = np.append(forms.values, sources.values).take(ranges(firsts, sizes))
    return Ragged(symbols, offsets(sizes)[forms.row_splits])
