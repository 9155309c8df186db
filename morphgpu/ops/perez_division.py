"""The ops of Pérez's division: a span's best match among the taught morphs, and the genetic search."""

from typing import NamedTuple

import numpy as np

from ..backends import Array, Namespace, op
from .population import between_cuts, cross, flip_one, pick, roulette
from .random import below, bits, mix

GOOD_ENOUGH = 0.999


@op(2, 3)
def best_match(xp: Namespace, scores: Array, factors: Array, strings: Array, positions: Array) -> Array:
    """For each (string, position), the greatest score (strings, morphs) times factor (positions, morphs)."""
    return (scores[strings] * factors[positions]).max(axis=1)


class Search(NamedTuple):
    population: Array  # (words, individuals, cuts) bool
    best: Array  # (words, cuts)
    best_fitness: Array  # (words,)
    stale: Array  # (words,) generations since `best_fitness` rose
    history: Array  # (generations, words)


def _random(xp: Namespace, keys: Array, salt: Array, count: int) -> Array:
    """(words, count). Each word has its own key, so its result does not depend on the rest of the list."""
    return bits(xp, mix(keys[:, None] + salt), count)


def _fitness(xp: Namespace, spans: Array, lengths: Array, population: Array) -> Array:
    width, _, words = spans.shape
    flat, base = spans.transpose(2, 0, 1).reshape(-1), xp.arange(words)[:, None] * width * width

    def add(last: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        total, start = state
        cut = population[:, :, last]
        return total + flat[base + start * width + last] * cut, xp.where(cut, last + 1, start)

    total, start = xp.loop(0, width, add, (xp.zeros(population.shape[:2]), xp.zeros(population.shape[:2], np.int64)))
    total = total + flat[base + start * width + lengths[:, None] - 1]
    return (total / (population.sum(axis=2) + 1)).astype(np.float32)


def _breed(
    xp: Namespace, population: Array, fitness: Array, cuts: Array, keys: Array, salt: Array, odds: Array
) -> Array:
    """The next generation (sections 3.3 to 3.5), from one that is sorted by fitness with its copies together."""
    words, size, width = population.shape
    place = xp.arange(size)
    fresh = (place == 0) | (population != xp.roll(population, 1, axis=1)).any(axis=2)
    rank = xp.cumsum(fresh, axis=1)
    middle = xp.take_along_axis(fitness, (2 * rank >= rank[:, -1:]).argmax(axis=1)[:, None], axis=1)
    lead = ((fitness - fitness[:, -1:]) * np.float32(2**30 // size)).astype(np.int64)
    weights = xp.where(fresh & (fitness >= middle), xp.maximum(lead, 1), 0)
    draws = _random(xp, keys, salt, 5 * size).reshape(words, 5, size)
    parents, couple = roulette(xp, weights, draws[:, 0]), place // 2 * 2
    first = below(draws[:, 1], cuts)[:, couple]
    second = (first + 1 + below(draws[:, 2], xp.maximum(cuts - 1, 1))[:, couple]) % xp.maximum(cuts, 1)
    mask = between_cuts(xp, xp.stack([first, second], axis=2), width)
    children = cross(
        pick(xp, population, parents), pick(xp, population, parents[:, xp.minimum(place ^ 1, size - 1)]), mask
    )
    children = xp.where((fresh & (fitness == fitness[:, :1]))[:, :, None], population, children)
    return flip_one(xp, children, below(draws[:, 3], cuts), (draws[:, 4] < odds) & (place > 0) & (cuts > 0))


@op()
def first_generation(xp: Namespace, lengths: Array, keys: Array, *, width: int, size: int, generations: int) -> Search:
    words = len(lengths)
    genes = mix(_random(xp, keys, np.uint32(0), size)[:, :, None] + xp.arange(width, dtype=np.uint32)) >> 31 > 0
    population = genes & (xp.arange(width) < lengths[:, None, None] - 1)
    unknown = xp.full(words, -1, np.float32)
    return Search(
        population, population[:, 0], unknown, xp.zeros(words, np.int32), xp.zeros((generations, words), np.float32)
    )


def running(search: Search, patience: int) -> Array:
    return (search.best_fitness < GOOD_ENOUGH) & (search.stale < patience)


@op()
def evolve(
    xp: Namespace,
    search: Search,
    spans: Array,
    lengths: Array,
    keys: Array,
    first: int,
    last: int,
    odds: Array,
    patience: int,
) -> Search:
    """Some generations for many words at once. A word whose search has stopped keeps its result."""
    salts = mix(xp.arange(1, search.population.shape[2] + 1, dtype=np.uint32))

    def generation(number: Array, search: Search) -> Search:
        fitness = _fitness(xp, spans, lengths, search.population)
        # A hash of the genes breaks ties in fitness, which puts copies side by side.
        hashes = (search.population * salts).sum(axis=2, dtype=np.uint32)
        order = xp.order(-(fitness.view(np.int32).astype(np.int64) << 32 | hashes), axis=1)
        population, fitness = pick(xp, search.population, order), xp.take_along_axis(fitness, order, axis=1)
        better = running(search, patience) & (fitness[:, 0] > search.best_fitness)
        best_fitness = xp.where(better, fitness[:, 0], search.best_fitness)
        salt = xp.asarray(number + 1).astype(np.uint32)
        return Search(
            _breed(xp, population, fitness, lengths[:, None] - 1, keys, salt, odds),
            xp.where(better[:, None], population[:, 0], search.best),
            best_fitness,
            xp.where(better, 0, search.stale + 1),
            xp.set_at(search.history, number, best_fitness),
        )

    return xp.loop(first, last, generation, search)
