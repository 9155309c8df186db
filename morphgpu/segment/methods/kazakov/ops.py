"""Kazakov's genetic search for one boundary a word. A gene is the length of its word's stem."""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op
from morphgpu.core.population import cross, pick, shift_genes, tournaments
from morphgpu.core.random import below, bits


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


def _fitness(xp: Namespace, lexicon: Lexicon, used: Array) -> Array:
    """From the parts that each individual uses, (individuals, distinct parts)."""
    return len(lexicon.stems) - (used * lexicon.sizes).sum(axis=1, dtype=np.int64)


@op()
def lexicon_fitness(xp: Namespace, lexicon: Lexicon, population: Array) -> Array:
    """For each individual, the symbols of the list less those of its distinct stems and suffixes."""
    part_count = len(lexicon.sizes)
    boundaries = lexicon.firsts + (population - 1)
    individual = xp.arange(len(population))[:, None] * part_count
    used = xp.zeros(len(population) * part_count, bool)
    used = xp.set_at(used, individual + lexicon.stems[boundaries], True)
    used = xp.set_at(used, individual + lexicon.suffixes[boundaries], True)
    return _fitness(xp, lexicon, used.reshape(-1, part_count))


@op()
def breed_boundaries(
    xp: Namespace, lexicon: Lexicon, population: Array, fitness: Array, keys: Array, odds: Array, *, tournament: int
) -> tuple[Array, Array]:
    """The children and their fitness, from two `keys`. A lock stops mutation, not crossover."""
    size, words = population.shape
    selection_key, breeding_key = keys[:, None]
    parents = pick(xp, population, tournaments(xp, fitness, selection_key, 2 * size, tournament))
    random = bits(xp, breeding_key, size, words)  # bit 1 picks the parent; the others decide the mutation
    children = cross(parents[:size], parents[size:], random & 2 > 0)
    unlocked = ~lexicon.locked[lexicon.firsts + (children - 1)]
    children = shift_genes(xp, children, random, odds, unlocked, lexicon.lengths)
    return children, xp.run(lexicon_fitness, lexicon, children)


@breed_boundaries.fuse
def _fused(
    backend: Backend, lexicon: Lexicon, population: Array, fitness: Array, keys: Array, odds: Array, *, tournament: int
) -> tuple[Array, Array]:
    xp = backend.xp
    size = len(population)
    parents = xp.empty(2 * size, np.int64)
    backend.launch("tournaments", len(parents), fitness, size, keys[:1], tournament, parents)
    children = xp.empty(population.shape, np.int16)
    used = xp.zeros((size, len(lexicon.sizes)), np.uint8)
    words = lexicon.firsts, lexicon.lengths, lexicon.stems, lexicon.suffixes, lexicon.locked.view(np.uint8)
    breeding = population, size, parents, keys[1:], odds
    backend.launch("breed_boundaries", children.size, *breeding, *words, children, used, used.shape[1])
    return children, _fitness(xp, lexicon, used)


@op()
def next_boundaries(
    xp: Namespace, lexicon: Lexicon, search: Search, keys: Array, generation: int, odds: Array, *, tournament: int
) -> Search:
    """Generation number `generation`, from 1. `keys` is (generations + 1, 2)."""
    parents = search.population, search.fitness
    children, fitness = xp.run(breed_boundaries, lexicon, *parents, keys[generation], odds, tournament=tournament)
    record = search.history[generation - 1]
    fittest = fitness.max()
    best = xp.where(fittest > record, children[fitness.argmax()], search.best)
    return Search(children, fitness, best, xp.set_at(search.history, generation, xp.maximum(fittest, record)))


@op()
def first_boundaries(xp: Namespace, lexicon: Lexicon, key: Array, *, size: int, generations: int) -> Search:
    random = bits(xp, key, size, len(lexicon.lengths))
    population = (1 + below(random, lexicon.lengths)).astype(np.int16)
    fitness = xp.run(lexicon_fitness, lexicon, population)
    history = xp.zeros(generations + 1, np.int64) + fitness.max()
    return Search(population, fitness, population[fitness.argmax()], history)
