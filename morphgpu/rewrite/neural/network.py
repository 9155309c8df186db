"""A recurrent network's weights: making, storing and checking them, and their logits along a batch of examples."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Namespace
from morphgpu.backends.base import map_arrays
from morphgpu.base.serialisation import Stored
from morphgpu.core.ragged import PAD
from morphgpu.io.archive import Arrays

from ..ops import recurrent
from ..ops.recurrent import GATES, Cell, Weights
from ..ops.transducer import STOP, Alphabet
from .batches import Batch

_EMBEDDING = 32
_TAGS = 48
_ENCODER = 64  # each way
_READING = 2 * _ENCODER + _EMBEDDING
_DECODER = 128
_HIDDEN = 128
WIDEST = _READING
_SHARED_SPREAD = 0.06  # of the first weights, where a layer has several inputs
_MOST_WEIGHT = 1e4


class Vocabulary(NamedTuple):
    alphabet: Alphabet
    traits: Array  # (bundles, most traits) numbers, then PAD
    is_whole_bundle: Array  # (traits,)


class Dropouts(NamedTuple):
    """The share that is dropped at each place."""

    layers: float = 0.0  # the reading, and what the decoder shows
    inputs: float = 0.0  # the symbols, the tags and the hidden layer
    last_action: float = 0.0
    whole_bundle: float = 0.0  # so that its tags learn too, and serve in other bundles


Drop = Callable[[Array, Array], Array]  # from values and the share to drop


def initial_weights(vocabulary: Vocabulary, chance: np.random.Generator) -> Weights:
    def noise(rows: int, columns: int, spread: float | None = None) -> np.ndarray:
        return chance.standard_normal((rows, columns), np.float32) * np.float32(spread or rows**-0.5)

    def cell(inputs: int, units: int) -> Cell:
        return Cell(noise(inputs, GATES * units), noise(units, GATES * units), np.zeros(GATES * units, np.float32))

    actions = len(vocabulary.alphabet.inserted)
    is_tag = ~vocabulary.is_whole_bundle
    return Weights(
        symbols=noise(len(vocabulary.alphabet.vowels), _EMBEDDING, 0.5),
        vowels=noise(2, _EMBEDDING, 0.5),
        actions=noise(actions, _EMBEDDING, 0.5),
        traits=noise(len(is_tag), _TAGS, 0.3) * is_tag[:, None],
        forwards=cell(_EMBEDDING + _TAGS, _ENCODER),
        backwards=cell(_EMBEDDING + _TAGS, _ENCODER),
        decoder=cell(_READING + _TAGS, _DECODER),
        after=noise(_EMBEDDING, GATES * _DECODER, _SHARED_SPREAD),
        direct=noise(_READING + _TAGS, _HIDDEN, _SHARED_SPREAD),
        hidden=noise(_DECODER, _HIDDEN, _SHARED_SPREAD),
        hidden_bias=np.zeros(_HIDDEN, np.float32),
        gates=np.zeros((_TAGS, _HIDDEN), np.float32),
        output=noise(_HIDDEN, actions) / 2,
        output_bias=np.zeros(actions, np.float32),
    )


def _named_arrays(name: str, value: Weights | Cell) -> Iterator[tuple[str, np.ndarray]]:
    for field, part in value._asdict().items():
        if isinstance(part, Cell):
            yield from _named_arrays(f"{name}.{field}", part)
        else:
            yield f"{name}.{field}", part


def store_weights(name: str, weights: Weights) -> Stored:
    return dict(_named_arrays(name, weights))


def restore_weights(arrays: Arrays, name: str, vocabulary: Vocabulary) -> Weights:
    like = initial_weights(vocabulary, np.random.default_rng(0))
    names = (own for own, _ in _named_arrays(name, like))
    return map_arrays(
        lambda part: arrays.checked(next(names), np.float32, part.shape, -_MOST_WEIGHT, _MOST_WEIGHT), like
    )


def sum_traits(weights: Weights, traits: Array, shares: Array) -> Array:
    """The tags of some bundles, given as (..., most traits) with a share for each."""
    return (weights.traits[traits] * shares[..., None]).sum(axis=-2)


def logits_along(
    xp: Namespace, weights: Weights, batch: Batch, vocabulary: Vocabulary, drop: Drop, rates: Dropouts
) -> Array:
    """(steps, lanes, actions), where each step follows the example's own actions."""
    lane = xp.arange(batch.symbols.shape[1])
    traits = vocabulary.traits[batch.bundles]
    shares = drop((traits != PAD).astype(np.float32), vocabulary.is_whole_bundle[traits] * rates.whole_bundle)
    tags = drop(sum_traits(weights, traits, shares), rates.inputs)  # (slots, lanes, tag size)

    embedded = drop(recurrent.embed(weights, vocabulary.alphabet.vowels, batch.symbols), rates.inputs)
    symbol_tags = tags[batch.symbol_slots, lane]
    reading = drop(recurrent.read(xp, weights, batch.symbols, embedded, symbol_tags), rates.layers)
    cues = recurrent.make_cues(xp, weights, reading, symbol_tags).at(batch.pointers, lane)

    last_actions = xp.concatenate([xp.full_like(batch.actions[:1], STOP), batch.actions[:-1]])
    driven = recurrent.drive_decoder(weights, cues, drop(weights.actions[last_actions], rates.last_action))
    shown = recurrent.run_cell(xp, weights.decoder, driven, begins=last_actions == STOP)
    gates = recurrent.tag_gates(weights, tags)[batch.action_slots, lane]
    hidden = recurrent.weigh(xp, weights, drop(shown, rates.layers), cues, gates)
    return recurrent.action_logits(weights, drop(hidden, rates.inputs))


def plain_logits(weights: Weights, batch: Batch, vocabulary: Vocabulary) -> np.ndarray:
    """`logits_along` on the host, with nothing dropped."""
    return logits_along(Namespace(np), weights, batch, vocabulary, lambda values, _: values, Dropouts())
