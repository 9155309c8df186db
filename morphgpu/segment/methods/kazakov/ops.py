"""Kazakov's genetic search for one boundary a word. A gene is the length of its word's stem."""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op
from morphgpu.core.population import cross, pick, shift_genes, tournaments
from morphgpu.core.random import below, bits


class WordParts(NamedTuple):
    """The parts of every word, for a boundary after each of its symbols."""

    firsts: Array  # (words,) the place of each word's first symbol
    lengths: Array  # (words,)
    stems: Array  # (symbols,) numbers among the distinct stems and suffixes
    suffixes: Array
    locked: Array  # (symbols,)
    sizes: Array  # (distinct parts,)


class KazakovState(NamedTuple):
    population: Array  # (individuals, words)
    fitness: Array
    best: Array  # the fittest individual so far
    history: Array  # (generations + 1,) its fitness


def _fitness(xp: Namespace, parts: WordParts, used: Array) -> Array:
    """From the parts that each individual uses, (individuals, distinct parts)."""
    return len(parts.stems) - (used * parts.sizes).sum(axis=1, dtype=np.int64)


@op()
def lexicon_fitness(xp: Namespace, parts: WordParts, population: Array) -> Array:
    """For each individual, the symbols of the list less those of its distinct stems and suffixes."""
    part_count = len(parts.sizes)
    boundaries = parts.firsts + (population - 1)
    individual = xp.arange(len(population))[:, None] * part_count
    used = xp.zeros(len(population) * part_count, bool)
    used = xp.set_at(used, individual + parts.stems[boundaries], True)
    used = xp.set_at(used, individual + parts.suffixes[boundaries], True)
    return _fitness(xp, parts, used.reshape(-1, part_count))


@op()
def breed_boundaries(
    xp: Namespace, parts: WordParts, population: Array, fitness: Array, keys: Array, odds: Array, *, tournament: int
) -> tuple[Array, Array]:
    """The children and their fitness, from two `keys`. A lock stops mutation, not crossover."""
    size, words = population.shape
    selection_key, breeding_key = keys[:, None]
    parents = pick(xp, population, tournaments(xp, fitness, selection_key, 2 * size, tournament))
    random = bits(xp, breeding_key, size, words)  # bit 1 picks the parent; the others decide the mutation
    children = cross(parents[:size], parents[size:], random & 2 > 0)
    unlocked = ~parts.locked[parts.firsts + (children - 1)]
    children = shift_genes(xp, children, random, odds, unlocked, parts.lengths)
    return children, xp.run(lexicon_fitness, parts, children)


@breed_boundaries.fuse
def _fused(
    backend: Backend, parts: WordParts, population: Array, fitness: Array, keys: Array, odds: Array, *, tournament: int
) -> tuple[Array, Array]:
    xp = backend.xp
    size = len(population)
    parents = xp.empty(2 * size, np.int64)
    backend.launch("tournaments", len(parents), fitness, size, keys[:1], tournament, parents)
    children = xp.empty(population.shape, np.int16)
    used = xp.zeros((size, len(parts.sizes)), np.uint8)
    words = parts.firsts, parts.lengths, parts.stems, parts.suffixes, parts.locked.view(np.uint8)
    breeding = population, size, parents, keys[1:], odds
    backend.launch("breed_boundaries", children.size, *breeding, *words, children, used, used.shape[1])
    return children, _fitness(xp, parts, used)


@op()
def next_boundaries(
    xp: Namespace, parts: WordParts, state: KazakovState, keys: Array, generation: int, odds: Array, *, tournament: int
) -> KazakovState:
    """Generation number `generation`, from 1. `keys` is (generations + 1, 2)."""
    parents = state.population, state.fitness
    children, fitness = xp.run(breed_boundaries, parts, *parents, keys[generation], odds, tournament=tournament)
    record = state.history[generation - 1]
    fittest = fitness.max()
    best = xp.where(fittest > record, children[fitness.argmax()], state.best)
    return KazakovState(children, fitness, best, xp.set_at(state.history, generation, xp.maximum(fittest, record)))


@op()
def first_boundaries(xp: Namespace, parts: WordParts, key: Array, *, size: int, generations: int) -> KazakovState:
    random = bits(xp, key, size, len(parts.lengths))
    population = (1 + below(random, parts.lengths)).astype(np.int16)
    fitness = xp.run(lexicon_fitness, parts, population)
    history = xp.zeros(generations + 1, np.int64) + fitness.max()
    return KazakovState(population, fitness, population[fitness.argmax()], history)
