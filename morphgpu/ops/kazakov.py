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
    part_count = len(lexicon.sizes)
    boundaries = lexicon.firsts + (population - 1)
    individual = xp.arange(len(population))[:, None] * part_count
    used = xp.zeros(len(population) * part_count, bool)
    used = xp.set_at(used, individual + lexicon.stems[boundaries], True)
    used = xp.set_at(used, individual + lexicon.suffixes[boundaries], True)
    lexicon_sizes = (used.reshape(-1, part_count) * lexicon.sizes).sum(axis=1, dtype=np.int64)
    return len(lexicon.stems) - lexicon_sizes


@op()
def first_boundaries(xp: Namespace, lexicon: Lexicon, key: Array, *, size: int, generations: int) -> Search:
    random = bits(xp, key, size, len(lexicon.lengths))
    population = (1 + below(random, lexicon.lengths)).astype(np.int16)
    fitness = xp.run(lexicon_fitness, lexicon, population)
    history = xp.zeros(generations + 1, np.int64) + fitness.max()
    return Search(population, fitness, population[fitness.argmax()], history)


@op()
def next_boundaries(
    xp: Namespace, lexicon: Lexicon, search: Search, keys: Array, generation: int, odds: Array, *, tournament: int
) -> Search:
    """Generation number `generation`, from 1. `keys` is (generations + 1, 2). A lock stops mutation, not crossover."""
    size, words = search.population.shape
    selection_key, breeding_key = keys[generation][:, None]
    parents = pick(xp, search.population, tournaments(xp, search.fitness, selection_key, 2 * size, tournament))
    random = bits(xp, breeding_key, size, words)  # bit 1 picks the parent; the others decide the mutation
    children = cross(parents[:size], parents[size:], random & 2 > 0)
    unlocked = ~lexicon.locked[lexicon.firsts + (children - 1)]
    children = shift_genes(xp, children, random, odds, unlocked, lexicon.lengths)

    fitness = xp.run(lexicon_fitness, lexicon, children)
    record = search.history[generation - 1]
    best = xp.where(fitness.max() > record, children[fitness.argmax()], search.best)
    history = xp.set_at(search.history, generation, xp.maximum(fitness.max(), record))
    return Search(children, fitness, best, history)
