"""Kazakov's genetic search for one boundary a word. A gene is the length of its word's stem."""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, kernels, op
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


@op()
def lexicon_fitness(xp: Namespace, parts: WordParts, population: Array) -> Array:
    """For each individual, the symbols of the list less those of its distinct stems and suffixes."""
    part_count = len(parts.sizes)
    boundaries = parts.firsts + (population - 1)
    individual = xp.arange(len(population))[:, None] * part_count
    used = xp.zeros(len(population) * part_count, bool)
    used = xp.set_at(used, individual + parts.stems[boundaries], True)
    used = xp.set_at(used, individual + parts.suffixes[boundaries], True)
    return len(parts.stems) - (used.reshape(-1, part_count) * parts.sizes).sum(axis=1, dtype=np.int64)


def _breed(xp: Namespace, parts: WordParts, state: KazakovState, keys: Array, odds: Array, tournament: int) -> Array:
    """The children, from two `keys`. A lock stops mutation, not crossover."""
    size, words = state.population.shape
    selection_key, breeding_key = keys[:, None]
    parents = pick(xp, state.population, tournaments(xp, state.fitness, selection_key, 2 * size, tournament))
    random = bits(xp, breeding_key, size, words)  # bit 1 picks the parent; the others decide the mutation
    children = cross(parents[:size], parents[size:], random & 2 > 0)
    unlocked = ~parts.locked[parts.firsts + (children - 1)]
    return shift_genes(xp, children, random, odds, unlocked, parts.lengths)


@op()
def evolve_boundaries(
    xp: Namespace,
    parts: WordParts,
    state: KazakovState,
    keys: Array,
    first: int,
    end: int,
    odds: Array,
    *,
    tournament: int,
) -> KazakovState:
    """Generations `first` up to `end`, which count from 1. `keys` is (generations + 1, 2). It overwrites `state`."""

    def next_generation(number: Array, state: KazakovState) -> KazakovState:
        children = _breed(xp, parts, state, keys[number], odds, tournament)
        fitness = xp.run(lexicon_fitness, parts, children)
        record = state.history[number - 1]
        fittest = fitness.max()
        best = xp.where(fittest > record, children[fitness.argmax()], state.best)
        return KazakovState(children, fitness, best, xp.set_at(state.history, number, xp.maximum(fittest, record)))

    return xp.loop(first, end, next_generation, state)


@evolve_boundaries.fuse
def _fused(
    backend: Backend,
    parts: WordParts,
    state: KazakovState,
    keys: Array,
    first: int,
    end: int,
    odds: Array,
    *,
    tournament: int,
) -> KazakovState:
    xp = backend.xp
    size, words = state.population.shape
    part_count = len(parts.sizes)
    runs = -(-part_count // kernels.constant("PARTS_PER_TEAM"))
    by_word = parts.firsts, parts.lengths, parts.stems, parts.suffixes, parts.locked.view(np.uint8)
    population = state.population.copy()
    children = xp.empty(population.shape, np.int16)
    best = state.best.copy()
    used = xp.zeros((size, part_count), np.uint8)
    fitnesses = xp.full((end - first, size), len(parts.stems), np.int64)
    parents = tournaments(xp, state.fitness, keys[first, :1], 2 * size, tournament)
    for number, fitness in enumerate(fitnesses, first):
        breeding = population, size, parents, keys[number, 1:], odds
        backend.launch("breed_boundaries", children.size, *breeding, *by_word, children, used, part_count)
        backend.launch("subtract_lexicon", size * runs, used, part_count, parts.sizes, fitness)
        selection = fitness, keys[min(number + 1, len(keys) - 1)], tournament
        records = best, state.history[number - 1 :]
        backend.launch("select_boundaries", max(words, 2 * size), children, size, words, *selection, *records, parents)
        population, children = children, population
    return KazakovState(population, fitnesses[-1], best, state.history)


@op()
def first_boundaries(xp: Namespace, parts: WordParts, key: Array, *, size: int, generations: int) -> KazakovState:
    random = bits(xp, key, size, len(parts.lengths))
    population = (1 + below(random, parts.lengths)).astype(np.int16)
    fitness = xp.run(lexicon_fitness, parts, population)
    history = xp.zeros(generations + 1, np.int64) + fitness.max()
    return KazakovState(population, fitness, population[fitness.argmax()], history)
