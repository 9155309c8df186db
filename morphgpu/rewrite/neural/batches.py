"""Sequence packing. Words lie end to end in *lanes*, so that every batch has one shape and little padding."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from morphgpu.backends import Array
from morphgpu.core.ragged import PAD, Ragged, offsets, ranges

from ..ops.transducer import AFTER, DELETE, FIRST_SYMBOL, UNKNOWN, Alphabet
from ..transducer import actions as edits

_WORDS_A_LANE = 3  # of the mean length
_SLOTS = 6  # the most words in a lane
_DRAWS = 8  # the words that are drawn for a lane
_FILLED = 0.92  # about so much of a lane is used


@dataclass(frozen=True)
class Examples:
    sources: Ragged
    actions: Ragged
    bundles: np.ndarray

    def take(self, rows: np.ndarray) -> "Examples":
        return Examples(self.sources.take(rows), self.actions.take(rows), self.bundles[rows])

    def with_hallucinated(self, alphabet: Alphabet, seed: int) -> "Examples":
        """These examples, and then a hallucinated one for each."""
        count = len(self.sources)
        words, actions = edits.hallucinate(self.sources, self.actions, alphabet, 1, seed)
        words, actions = edits.lengthen_stems(words, actions, count, alphabet, seed)
        return Examples(edits.mask_symbols(words, actions, count, alphabet, seed), actions, np.tile(self.bundles, 2))


class Shape(NamedTuple):
    lanes: int
    positions: int  # for symbols, and one after each word
    steps: int  # for actions

    @classmethod
    def for_examples(cls, examples: Examples, words_a_batch: int) -> Self:
        sources, actions = examples.sources, examples.actions
        steps = max(actions.longest + edits.MAX_INSERTED, int(_WORDS_A_LANE * actions.lengths.mean()))
        words_a_lane = steps / actions.lengths.mean()
        positions = max(sources.longest + edits.MAX_INSERTED, int(words_a_lane * (sources.lengths.mean() + 1))) + 1
        return cls(max(round(words_a_batch / min(_FILLED * words_a_lane, _SLOTS)), 1), positions, steps)


class Batch(NamedTuple):
    """The last axis runs over lanes. A word's *slot* is its number in its lane."""

    bundles: Array  # (slots, lanes)
    symbols: Array  # (positions, lanes)
    symbol_slots: Array
    actions: Array  # (steps, lanes), then PAD
    action_slots: Array
    pointers: Array  # the attended position at each step


def _fill_lanes(examples: Examples, draws: np.ndarray, shape: Shape) -> np.ndarray:
    """Pack first-fit: the rows (slots, lanes) of the examples, then PAD."""
    lanes = draws.shape[1]
    rows = np.full((_SLOTS, lanes), PAD)
    slots, positions, steps = np.zeros((3, lanes), np.int64)
    for drawn in draws:
        needed_positions, needed_steps = examples.sources.lengths[drawn] + 1, examples.actions.lengths[drawn]
        fits = (
            (positions + needed_positions <= shape.positions) & (steps + needed_steps <= shape.steps) & (slots < _SLOTS)
        )
        rows[slots[fits], fits] = drawn[fits]
        slots += fits
        positions += fits * needed_positions
        steps += fits * needed_steps
    return rows


def lay_out(examples: Examples, rows: np.ndarray, shape: Shape, alphabet: Alphabet) -> Batch:
    """The batch with these rows of the examples in its (slots, lanes)."""
    is_used = rows != PAD
    slots, lanes = np.nonzero(is_used)
    packed = examples.take(rows[is_used])
    words, actions = packed.sources, packed.actions

    def firsts(lengths: np.ndarray) -> np.ndarray:
        sizes = lengths[rows] * is_used
        return (sizes.cumsum(axis=0) - sizes)[is_used]

    def plane(size: int, padding: int, places: tuple[np.ndarray, np.ndarray], values: np.ndarray) -> np.ndarray:
        filled = np.full((size, rows.shape[1]), padding, np.int32)
        filled[places] = values
        return filled

    first_positions = firsts(examples.sources.lengths + 1)
    at_symbols = first_positions[words.row_ids] + words.positions, lanes[words.row_ids]
    with_ends = ranges(first_positions, words.lengths + 1), np.repeat(lanes, words.lengths + 1)
    at_actions = firsts(examples.actions.lengths)[actions.row_ids] + actions.positions, lanes[actions.row_ids]
    codes = np.where(words.values + FIRST_SYMBOL < len(alphabet.vowels), words.values + FIRST_SYMBOL, UNKNOWN)
    read_before = offsets(actions.values <= DELETE)[:-1] - words.row_starts[actions.row_ids]
    return Batch(
        bundles=np.where(is_used, examples.bundles[rows], 0).astype(np.int32),
        symbols=plane(shape.positions, AFTER, at_symbols, codes),
        symbol_slots=plane(shape.positions, 0, with_ends, np.repeat(slots, words.lengths + 1)),
        actions=plane(shape.steps, PAD, at_actions, actions.values),
        action_slots=plane(shape.steps, 0, at_actions, slots[actions.row_ids]),
        pointers=plane(shape.steps, 0, at_actions, first_positions[actions.row_ids] + read_before),
    )


def one_a_lane(examples: Examples, alphabet: Alphabet) -> Batch:
    count = len(examples.sources)
    shape = Shape(count, examples.sources.longest + 1, examples.actions.longest)
    return lay_out(examples, np.arange(count)[None], shape, alphabet)


def draw_batches(
    examples: Examples, alphabet: Alphabet, shape: Shape, count: int, hallucinated: float, rng: np.random.Generator
) -> Batch:
    """`count` batches, along a new first axis. A share `hallucinated` of their words have random stems."""
    lanes = count * shape.lanes
    drawn = _WORDS_A_LANE * lanes
    pool = examples.take(rng.integers(len(examples.sources), size=drawn))
    pool = pool.with_hallucinated(alphabet, int(rng.integers(2**31)))
    draws = rng.integers(drawn, size=(_DRAWS, lanes)) + drawn * (rng.random((_DRAWS, lanes)) < hallucinated)
    wide = lay_out(pool, _fill_lanes(pool, draws, shape), shape, alphabet)
    return Batch(*(np.stack(np.split(part, count, axis=1)) for part in wide))
