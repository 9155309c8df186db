"""Kazakov's genetic search for one boundary a word. A gene is the length of its word's stem."""

from typing import NamedTuple

import numpy as np

from ..backends import Array, Namespace, op
from .population import cross, pick, shift_genes, tournaments
from .random import below, bits


class Lexicon(NamedTuple):
    """The parts of every word, for a boundary after each of its symbols."""

    firsts: Array  # (words,) the place of each word's first symbol
    lengths: Array  # (words,)
    stems: Array  # (symbols,) numbers among the distinct stems and suffixes
    suffixes: Array
    locked: Array  # (symbols,)
    sizes: Array  # (distinct parts,)


class Search(NamedTuple):
    population: Array  # (individuals, words)
    fitness: Array
    best: Array  # the fittest individual so far
    history: Array  # (generations + 1,) its fitness


@op()
def lexicon_fitness(xp: Namespace, lexicon: Lexicon, population: Array) -> Array:
    """For each individual, the symbols of the list less those of its distinct stems and suffixes."""
    places, count = lexicon.firsts + (population - 1), len(lexicon.sizes)
    used, base = xp.zeros(len(population) * count, bool), xp.arange(len(population))[:, None] * count
    for parts in (lexicon.stems, lexicon.suffixes):
        used = xp.set_at(used, base + parts[places], True)
    return len(lexicon.stems) - (used.reshape(-1, count) * lexicon.sizes).sum(axis=1, dtype=np.int64)


@op()
def first_boundaries(xp: Namespace, lexicon: Lexicon, key: Array, *, size: int, generations: int) -> Search:
    population = (1 + below(bits(xp, key, size, len(lexicon.lengths)), lexicon.lengths)).astype(np.int16)
    fitness = xp.run(lexicon_fitness, lexicon, population)
    return Search(
        population, fitness, population[fitness.argmax()], xp.zeros(generations + 1, np.int64) + fitness.max()
    )


@op()
def next_boundaries(
    xp: Namespace, lexicon: Lexicon, search: Search, keys: Array, generation: int, odds: Array, *, tournament: int
) -> Search:
    """Generation number `generation`, from 1. A lock stops mutation, but not crossover."""
    size, words = search.population.shape
    parents = pick(xp, search.population, tournaments(xp, search.fitness, keys[generation, :1], 2 * size, tournament))
    random = bits(xp, keys[generation, 1:], size, words)  # bit 1 picks the parent; the others decide the mutation
    children = cross(parents[:size], parents[size:], random & 2 > 0)
    free = ~lexicon.locked[lexicon.firsts + (children - 1)]
    children = shift_genes(xp, children, random, odds, free, lexicon.lengths)
    fitness, before = xp.run(lexicon_fitness, lexicon, children), search.history[generation - 1]
    best = xp.where(fitness.max() > before, children[fitness.argmax()], search.best)
    return Search(children, fitness, best, xp.set_at(search.history, generation, xp.maximum(fitness.max(), before)))
