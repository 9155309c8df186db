"""Training the transducer's network: one hidden layer that sums its features' rows, with each unit scaled by the tags.

It runs in NumPy whatever the backend, so that a seed gives one model. The result is rounded to whole numbers.
"""

from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from ..ops.transducer import COPY, GATE_BITS, HASHED, SHIFT, Network
from ..progress import track
from ..words import Words, offsets

_ROW_RATE, _GATE_RATE, _OUTPUT_RATE = 0.04, 0.2, 0.003
_COPIES_KEPT = 0.4  # most actions are easy copies, so they are drawn less often
_UNIT_DROPOUT, _BUNDLE_DROPOUT = 0.1, 0.25
UNITS = 192  # a score, at most UNITS * 255 * 127, must stay exact in float32


@dataclass(frozen=True)
class Lessons:
    features: np.ndarray  # (actions, features) rows of the table
    table_size: int
    traits: np.ndarray  # (actions, most traits) numbers, then -1
    is_whole_bundle: np.ndarray  # (traits,)
    actions: np.ndarray
    action_count: int


@dataclass(frozen=True)
class Trained:
    network: Network
    trait_rows: np.ndarray  # (traits, units) int16, added like the table's
    trait_gates: np.ndarray  # (traits, units) int16

    def for_bundles(self, traits: Words) -> tuple[np.ndarray, np.ndarray]:
        """(bundles, units): what each bundle adds to the hidden layer, and scales it by."""
        sums = np.zeros((2, len(traits), self.trait_rows.shape[1]), np.int64)
        for total, rows in zip(sums, (self.trait_rows, self.trait_gates), strict=True):
            np.add.at(total, traits.owners, rows[traits.symbols])
        return sums[0].astype(np.int16), (sums[1] + 2**GATE_BITS).astype(np.int16)


def _adagrad(values: np.ndarray, squares: np.ndarray, rows: np.ndarray, gradient: np.ndarray, rate: float) -> None:
    squares[rows] += np.einsum("ij,ij->i", gradient, gradient) / gradient.shape[1]
    gradient *= (rate / np.sqrt(squares[rows]))[:, None]
    values[rows] -= gradient


def _descend(lessons: Lessons, updates: int, batch: int, dropout: float, seed: int) -> tuple[np.ndarray, ...]:
    from scipy.sparse import csr_array

    random, size, whole = np.random.default_rng(seed), lessons.table_size, lessons.is_whole_bundle
    inputs = np.hstack([lessons.features, np.where(lessons.traits < 0, -1, lessons.traits + size)])
    # Rare, specific features are dropped most, so that the general ones must learn too. The last entry is for -1.
    dropped = np.concatenate(
        [np.full(size - HASHED, dropout), np.full(HASHED, 1.8 * dropout), whole * _BUNDLE_DROPOUT, [1]]
    ).astype(np.float32)
    scale = 1 / (1 - dropped[:-1])
    table = random.standard_normal((len(scale), UNITS), np.float32) * np.float32(0.05)
    table[np.bincount(inputs[inputs >= 0], minlength=len(table)) == 0] = table[size - HASHED : size] = table[size:][
        whole
    ] = 0
    gates, output = (
        np.zeros((len(whole), UNITS), np.float32),
        random.standard_normal((UNITS, lessons.action_count), np.float32) * np.float32(0.05),
    )
    bias, output_squares = np.zeros(lessons.action_count, np.float32), np.zeros_like(output)
    squares, gate_squares = np.full(len(table), 1e-3, np.float32), np.full(len(gates), 1e-3, np.float32)
    odds = np.where(lessons.actions == COPY, _COPIES_KEPT, 1)
    draws, numbers = random.choice(len(odds), (updates, batch), p=odds / odds.sum()), np.zeros(len(table), np.int32)
    alive = (random.random((batch + 1024, UNITS), np.float32) >= _UNIT_DROPOUT) / np.float32(1 - _UNIT_DROPOUT)
    for update, drawn in enumerate(track(draws, "training", updates)):
        given = inputs[drawn]
        kept = random.random(given.shape, np.float32) >= dropped[given]
        given = given[kept]
        rows = np.flatnonzero(np.bincount(given))
        numbers[rows], first_trait = np.arange(len(rows)), np.searchsorted(rows, size)
        present = csr_array(
            (scale[given], numbers[given], offsets(kept.sum(axis=1)).astype(np.int32)), (batch, len(rows))
        )
        tags, traits = present[:, first_trait:], rows[first_trait:] - size
        sums, gate = present @ table[rows], 1 + tags @ gates[traits]
        passed = (sums > 0) * alive[random.integers(1024) :][:batch]
        active = sums * passed
        hidden = active * gate
        error = hidden @ output + bias
        error = np.exp(np.maximum(error - error.max(axis=1, keepdims=True), -20))  # the floor keeps off slow subnormals
        error /= error.sum(axis=1, keepdims=True)
        error[np.arange(batch), lessons.actions[drawn]] -= 1
        back, change, pace = error @ output.T, hidden.T @ error, min(1, 2 * (1 - update / updates))
        _adagrad(gates, gate_squares, traits, tags.T @ (back * active), _GATE_RATE * pace)
        _adagrad(table, squares, rows, present.T @ (back * gate * passed), _ROW_RATE * pace)
        output_squares = 0.99 * output_squares + 0.01 * change * change
        output -= _OUTPUT_RATE * pace * change / (np.sqrt(output_squares / (1 - 0.99 ** (update + 1))) + 0.05)
        bias -= _OUTPUT_RATE * pace * error.sum(axis=0)
    bias[COPY] -= np.log(_COPIES_KEPT)  # make up for the copies that were not drawn
    return table, gates, output, bias


def train(lessons: Lessons, updates: int, batch: int, dropout: float, seed: int) -> Trained:
    with threadpool_limits(1):
        table, gates, output, bias = _descend(lessons, updates, batch, dropout, seed)
    sample = slice(None, None, max(1, len(lessons.actions) // 2000))
    size, tagged = lessons.table_size, (lessons.traits[sample] >= 0)[:, :, None]
    sums = sum(table[rows] for rows in lessons.features[sample].T) + (
        table[size:][lessons.traits[sample]] * tagged
    ).sum(axis=1)
    hidden = np.maximum(sums, 0) * (1 + (gates[lessons.traits[sample]] * tagged).sum(axis=1))
    # Sums must stay well within 16 bits, and nearly all activations within a byte.
    unit = min(200 / max(np.quantile(np.abs(hidden), 0.9999), 1e-3), 2**13 / 2**SHIFT / max(np.abs(sums).max(), 1e-3))
    weight = 127 / np.abs(output).max()
    rows = np.rint(table * unit * 2**SHIFT).astype(np.int16)
    scores = (
        np.rint(output * weight).astype(np.float32),
        np.rint(np.clip(bias * unit * weight, -(2**19), 2**19)).astype(np.float32),
    )
    return Trained(
        Network(rows[:size], *scores, np.array([1 / (unit * weight)], np.float64)),
        rows[size:],
        np.rint(gates * 2**GATE_BITS).astype(np.int16),
    )
