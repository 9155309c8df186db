"""The ops of Pérez's segmentation: a span's best match among the training morphs, and the genetic search."""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, kernels, op
from morphgpu.core.population import cross, crossover_mask, flip_one, pick, roulette
from morphgpu.core.random import below, bits, mix

TARGET_FITNESS = 0.999
INDIVIDUAL_SECONDS = 1e-7  # in one generation, on one CPU thread


@op(batched=("strings", "positions"))
def best_match(xp: Namespace, scores: Array, factors: Array, strings: Array, positions: Array) -> Array:
    """For each string at its position, the greatest score (strings, morphs) times factor (positions, morphs)."""
    return (scores[strings] * factors[positions]).max(axis=1)


class Evolved(NamedTuple):
    best: Array  # (boundaries, words) bool
    history: Array  # (most generations, words) float32: the best fitness so far, and 0 once a word's search has stopped
    generations: Array  # (words,) int32: how many each was run for


class _State(NamedTuple):
    population: Array  # (words, individuals, boundaries) bool
    best_fitness: Array  # (words,)
    stale: Array  # (words,) generations since `best_fitness` rose
    evolved: Evolved


def _random(xp: Namespace, keys: Array, salt: Array, count: int) -> Array:
    """(words, count). Each word has its own key, so its result does not depend on the rest of the list."""
    return bits(xp, mix(keys[:, None] + salt), count)


def _fitness(xp: Namespace, spans: Array, lengths: Array, population: Array) -> Array:
    """(words, individuals): the mean of each segmentation's span scores."""
    width, _, words = spans.shape
    flat = spans.transpose(2, 0, 1).reshape(-1)
    word = xp.arange(words)[:, None] * width * width

    def score(start: Array, last: Array) -> Array:
        return flat[word + start * width + last]

    def close_morphs(last: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        total, start = state
        is_boundary = population[:, :, last]
        return total + score(start, last) * is_boundary, xp.where(is_boundary, last + 1, start)

    shape = population.shape[:2]
    total, start = xp.loop(0, width, close_morphs, (xp.zeros(shape), xp.zeros(shape, np.int64)))
    total = total + score(start, lengths[:, None] - 1)
    return (total / (population.sum(axis=2) + 1)).astype(np.float32)


def _ranked(xp: Namespace, population: Array, fitness: Array) -> tuple[Array, Array]:
    """Both, fittest first. A hash of the genes breaks ties, which puts copies side by side."""
    salts = mix(xp.arange(1, population.shape[2] + 1, dtype=np.uint32))
    hashes = (population * salts).sum(axis=2, dtype=np.uint32)
    keys = fitness.view(np.int32).astype(np.int64) << 32 | hashes
    order = xp.order(-keys, axis=1)
    return pick(xp, population, order), xp.take_along_axis(fitness, order, axis=1)


def _selection_weights(xp: Namespace, fitness: Array, is_distinct: Array) -> Array:
    """The better half of the distinct individuals may breed, in proportion to their lead over the worst."""
    rank = xp.cumsum(is_distinct, axis=1)
    middle = (2 * rank >= rank[:, -1:]).argmax(axis=1)
    median = xp.take_along_axis(fitness, middle[:, None], axis=1)
    lead = ((fitness - fitness[:, -1:]) * np.float32(2**30 // fitness.shape[1])).astype(np.int64)
    return xp.where(is_distinct & (fitness >= median), xp.maximum(lead, 1), 0)


def _breed(
    xp: Namespace, population: Array, fitness: Array, genes: Array, keys: Array, salt: Array, odds: Array
) -> Array:
    """The next generation (sections 3.3 to 3.5) from a ranked one. `genes` (words, 1) is how many a word has."""
    words, size, width = population.shape
    place = xp.arange(size)
    draws = _random(xp, keys, salt, 5 * size).reshape(words, 5, size).transpose(1, 0, 2)
    parent_draw, first_point_draw, second_point_draw, gene_draw, mutation_draw = draws

    is_distinct = (place == 0) | (population != xp.roll(population, 1, axis=1)).any(axis=2)
    parents = roulette(xp, _selection_weights(xp, fitness, is_distinct), parent_draw)
    partners = parents[:, xp.minimum(place ^ 1, size - 1)]

    couple = place // 2 * 2  # both children of a couple cross at the same two points
    first_point = below(first_point_draw, genes)[:, couple]
    gap = 1 + below(second_point_draw, xp.maximum(genes - 1, 1))[:, couple]
    second_point = (first_point + gap) % xp.maximum(genes, 1)
    crossed = crossover_mask(xp, xp.stack([first_point, second_point], axis=2), width)
    children = cross(pick(xp, population, parents), pick(xp, population, partners), crossed)

    is_elite = is_distinct & (fitness == fitness[:, :1])
    children = xp.where(is_elite[:, :, None], population, children)
    mutates = (mutation_draw < odds) & (place > 0) & (genes > 0)
    return flip_one(xp, children, below(gene_draw, genes), mutates)


def _first_generation(xp: Namespace, lengths: Array, keys: Array, width: int, size: int, generations: int) -> _State:
    words = len(lengths)
    random = mix(_random(xp, keys, np.uint32(0), size)[:, :, None] + xp.arange(width, dtype=np.uint32))
    population = (random >> 31 > 0) & (xp.arange(width) < lengths[:, None, None] - 1)
    evolved = Evolved(population[:, 0].T, xp.zeros((generations, words), np.float32), xp.zeros(words, np.int32))
    return _State(population, xp.full(words, -1, np.float32), xp.zeros(words, np.int32), evolved)


@op()
def evolve(
    xp: Namespace, spans: Array, lengths: Array, keys: Array, odds: Array, patience: int, *, size: int, generations: int
) -> Evolved:
    """The whole search, for many words at once. `lengths` and `keys` are (words,)."""

    def is_running(state: _State) -> Array:
        has_time = state.evolved.generations < generations
        return (state.best_fitness < TARGET_FITNESS) & (state.stale < patience) & has_time

    def next_generation(state: _State) -> _State:
        best, history, generations_run = state.evolved
        number = generations_run.max()
        running = is_running(state)
        population, fitness = _ranked(xp, state.population, _fitness(xp, spans, lengths, state.population))
        improved = running & (fitness[:, 0] > state.best_fitness)
        best_fitness = xp.where(improved, fitness[:, 0], state.best_fitness)
        best = xp.where(improved, population[:, 0].T, best)
        salt = xp.asarray(number + 1).astype(np.uint32)
        return _State(
            population=_breed(xp, population, fitness, lengths[:, None] - 1, keys, salt, odds),
            best_fitness=best_fitness,
            stale=xp.where(improved, 0, state.stale + 1),
            evolved=Evolved(best, xp.set_at(history, number, best_fitness * running), generations_run + running),
        )

    start = _first_generation(xp, lengths, keys, len(spans), size, generations)
    return xp.loop_while(lambda state: is_running(state).any(), next_generation, start).evolved


@evolve.fuse
def _fused(
    backend: Backend,
    spans: Array,
    lengths: Array,
    keys: Array,
    odds: Array,
    patience: int,
    *,
    size: int,
    generations: int,
) -> Evolved:
    xp = backend.xp
    width, _, words = spans.shape
    best = xp.zeros((width, words), np.uint8)
    history = xp.zeros((generations, words), np.float32)
    generations_run = xp.empty(words, np.int32)
    individual_bytes = 16 if width - 1 <= 64 else 24
    backend.launch(
        "evolve_segmentations",
        words,
        *(spans, lengths, keys, width, size, generations, odds, patience, TARGET_FITNESS),
        *(best, history, generations_run),
        scratch_bytes=kernels.scratch_size(*[individual_bytes * size, 4 * size] * 2),
        item_seconds=INDIVIDUAL_SECONDS * size * min(generations, 2 * patience),
    )
    return Evolved(best.view(bool), history, generations_run)
