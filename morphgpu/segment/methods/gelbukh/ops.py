"""Gelbukh's genetic search for a small set of prefixes, stems and suffixes that covers a word list.

A population is (individuals, limbs), with genes packed 64 to a limb, affixes first. For fitness it is transposed to
`genes` (genes, blocks), so that a limb holds one gene of a block of 64 individuals.
"""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Launch, Namespace, kernels, op
from morphgpu.core.population import breed_packed, breeding_launch, replace_worst, tournaments
from morphgpu.core.ragged import round_up
from morphgpu.core.random import below, bits

WORD_REWARD = 1000  # fitness is in thousandths of a word
PREFIX_GENE, STEM_GENE, SUFFIX_GENE = range(3)  # the columns of an analysis
REPAIR_KEY = 3  # among a generation's four


class Runs(NamedTuple):
    analyses: Array  # (count, 3) int32: the genes of a prefix, a stem and a suffix that spell a word
    starts: Array  # (runs + 1,); no run is empty


class GeneLayout(NamedTuple):
    by_word: Runs
    by_stem: Runs
    real: Array  # (limbs,) the bits that are genes
    by_affix: Array  # (2 * count,) the analyses of `by_stem`, twice, in the order of their prefix and suffix genes
    affix_starts: Array  # (affix bits + 1,)

    @property
    def affix_bits(self) -> int:
        return len(self.affix_starts) - 1


class GeneSets(NamedTuple):
    population: Array  # (individuals, limbs) uint64
    slots: Array  # (individuals,) the row of each
    fitness: Array  # (individuals,)
    history: Array  # (generations + 1,) the best fitness of each


def transpose_bits(xp: Namespace, matrix: Array) -> Array:
    """(64 * blocks, limbs) to (64 * limbs, blocks), by swapping ever smaller corners of each square of 64 bits."""
    blocks, limbs = len(matrix) // 64, matrix.shape[1]
    mask = 2**32 - 1
    for half in (32, 16, 8, 4, 2, 1):
        halves = matrix.reshape(-1, 2, half, limbs)
        upper, lower = halves[:, 0], halves[:, 1]
        moved = ((upper >> half) ^ lower) & np.uint64(mask)
        matrix = xp.stack([upper ^ (moved << half), lower ^ moved], axis=1)
        mask ^= (mask << half // 2) % 2**64
    return matrix.reshape(blocks, 64, limbs).transpose(2, 1, 0).reshape(64 * limbs, blocks)


def _padded_to_64(xp: Namespace, rows: Array) -> Array:
    return xp.concatenate([rows, xp.zeros((-len(rows) % 64, rows.shape[1]), np.uint64)])


def _count_bits(xp: Namespace, rows: Array) -> Array:
    return xp.bitwise_count(rows).sum(axis=1, dtype=np.int32).astype(np.int64)


def _or_runs(xp: Namespace, values: Array, starts: Array) -> Array:
    """The OR of each run of rows. Each step doubles how far back a row has gathered."""
    place = xp.arange(len(values))
    sizes = starts[1:] - starts[:-1]
    position = place - starts[xp.searchsorted(starts, place, side="right") - 1]

    def double(level: Array, values: Array) -> Array:
        back = 1 << level
        return values | (values[xp.maximum(place - back, 0)] * (position >= back)[:, None])

    levels = (1 << xp.arange(32) < sizes.max()).sum()
    gathered = xp.loop(0, levels, double, values)
    return gathered[xp.maximum(starts[1:] - 1, 0)] * (sizes > 0)[:, None]


def any_analysis(xp: Namespace, genes: Array, runs: Runs) -> Array:
    """(runs padded to 64, blocks): the individuals that have all the genes of some analysis in each run."""
    parts = runs.analyses
    complete = genes[parts[:, PREFIX_GENE]] & genes[parts[:, STEM_GENE]] & genes[parts[:, SUFFIX_GENE]]
    return _padded_to_64(xp, _or_runs(xp, complete, runs.starts))


def repair(xp: Namespace, genes: Array, candidates: GeneLayout, key: Array) -> Array:
    """(affix bits, blocks), once each stem that is on but spells no word has had one analysis's affixes switched on."""
    analyses, starts = candidates.by_stem
    stems = len(starts) - 1
    stem_genes = analyses[starts[:-1], STEM_GENE]
    idle = genes[stem_genes] & ~any_analysis(xp, genes, candidates.by_stem)[:stems]
    random = bits(xp, key, stems)[stem_genes - candidates.affix_bits]
    chosen = starts[:-1] + below(random, starts[1:] - starts[:-1])
    switched_on = xp.set_at(xp.zeros((len(analyses), genes.shape[1]), np.uint64), chosen, idle)
    return genes[: candidates.affix_bits] | _or_runs(xp, switched_on[candidates.by_affix], candidates.affix_starts)


def gene_set_fitness(xp: Namespace, covered: Array, population: Array, cost: int) -> Array:
    """The words that each individual covers, less `cost` for each gene that is on."""
    return WORD_REWARD * _count_bits(xp, covered) - cost * _count_bits(xp, population)


def _repaired(xp: Namespace, candidates: GeneLayout, population: Array, key: Array, cost: int) -> tuple[Array, Array]:
    """Repair and score a multiple of 64 individuals that have no padding bits set. Overwrites `population`."""
    genes = transpose_bits(xp, population)
    affixes = repair(xp, genes, candidates, key)
    genes = xp.set_at(genes, slice(0, len(affixes)), affixes)
    affix_limbs = slice(None), slice(0, len(affixes) // 64)
    population = xp.set_at(population, affix_limbs, transpose_bits(xp, affixes))
    covered = transpose_bits(xp, any_analysis(xp, genes, candidates.by_word))
    return population, gene_set_fitness(xp, covered, population, cost)


@op()
def repair_and_score(
    xp: Namespace, candidates: GeneLayout, population: Array, key: Array, cost: int
) -> tuple[Array, Array]:
    """The population made valid, and its fitness."""
    repaired, fitness = _repaired(xp, candidates, _padded_to_64(xp, population & candidates.real), key, cost)
    return repaired[: len(population)], fitness[: len(population)]


class Breeding(NamedTuple):
    """How each generation's children are made."""

    keys: Array  # (generations + 1, 4) for selection, crossover, mutation and repair
    odds: Array  # (generations + 1,) that a child mutates
    gene_bits: int


def _choose_matings(
    xp: Namespace, state: GeneSets, real: Array, breeding: Breeding, generation: Array, children: int, crossovers: int
) -> tuple[Array, Array, Array]:
    """The `parents`, `points` and `flips` of `breed_packed`. The last child pads them to a multiple of 64."""
    selection_key, crossover_key, mutation_key, _ = breeding.keys[generation][:, None]
    parents = state.slots[tournaments(xp, state.fitness, selection_key, 2 * children, 2)].reshape(children, 2)
    points = below(bits(xp, crossover_key, children, crossovers), breeding.gene_bits)
    whether, where = bits(xp, mutation_key, 2, children)
    gene = below(where, breeding.gene_bits)
    is_real = real[gene >> 6] >> (gene & 63).astype(np.uint64) & np.uint64(1) > 0
    flips = xp.where((whether < breeding.odds[generation]) & is_real, gene, -1)
    child = xp.minimum(xp.arange(round_up(children, 64)), children - 1)
    return parents[child], points[child], flips[child]


@op()
def evolve_gene_sets(
    xp: Namespace,
    candidates: GeneLayout,
    state: GeneSets,
    breeding: Breeding,
    first: int,
    end: int,
    cost: int,
    *,
    children: int,
    crossovers: int,
) -> GeneSets:
    """Generations `first` up to `end`, which count from 1. It overwrites `state`."""

    def next_generation(number: Array, state: GeneSets) -> GeneSets:
        matings = _choose_matings(xp, state, candidates.real, breeding, number, children, crossovers)
        offspring = xp.run(breed_packed, state.population, *matings)
        offspring, scores = _repaired(xp, candidates, offspring, breeding.keys[number, REPAIR_KEY:], cost)
        slots, fitness = replace_worst(xp, state.slots, state.fitness, scores[:children])
        population = xp.set_at(state.population, slots[-children:], offspring[:children])
        return GeneSets(population, slots, fitness, xp.set_at(state.history, number, fitness.max()))

    return xp.loop(first, end, next_generation, state)


def _transposing(source: Array, target: Array) -> Launch:
    blocks, limbs = len(source) // 64, source.shape[1]
    teams = -(-blocks * limbs // kernels.constant("SQUARES_PER_TEAM"))
    return Launch("transpose_bits", teams, (source, blocks, limbs, target))


def _scoring(
    xp: Namespace, candidates: GeneLayout, population: Array, keys: Array, generation: Array, cost: int, fitness: Array
) -> list[Launch]:
    """`_repaired`, in place. Its key is `keys[4 * generation[0]]`."""
    blocks, limbs = len(population) // 64, population.shape[1]
    stems = len(candidates.by_stem.starts) - 1
    words = len(candidates.by_word.starts) - 1
    affix_bits = candidates.affix_bits
    genes = xp.empty((64 * limbs, blocks), np.uint64)
    switched_on = xp.zeros((affix_bits, blocks), np.uint64)
    covering = xp.zeros((round_up(words, 64), blocks), np.uint64)
    covered = xp.empty((len(population), len(covering) // 64), np.uint64)
    counted = covered, covered.shape[1], population, limbs
    return [
        _transposing(population, genes),
        Launch("repair", stems, (genes, blocks, *candidates.by_stem, keys, generation, switched_on, affix_bits)),
        Launch("switch_on", switched_on.size, (switched_on, blocks, genes, population, limbs)),
        Launch("any_analysis", words, (genes, blocks, *candidates.by_word, covering)),
        _transposing(covering, covered),
        Launch("gene_set_fitness", len(population), (*counted, WORD_REWARD, cost, fitness)),
    ]


@repair_and_score.fuse
def _fused_scores(
    backend: Backend, candidates: GeneLayout, population: Array, key: Array, cost: int
) -> tuple[Array, Array]:
    xp = backend.xp
    padded = _padded_to_64(xp, population & candidates.real)
    fitness = xp.empty(len(padded), np.int64)
    for launch in _scoring(xp, candidates, padded, key, xp.zeros(1, np.int64), cost, fitness):
        backend.prepare(launch)()
    return padded[: len(population)], fitness[: len(population)]


@evolve_gene_sets.fuse
def _fused_generations(
    backend: Backend,
    candidates: GeneLayout,
    state: GeneSets,
    breeding: Breeding,
    first: int,
    end: int,
    cost: int,
    *,
    children: int,
    crossovers: int,
) -> GeneSets:
    """The generation's number lives with the arrays, so that one graph serves for them all."""
    xp = backend.xp
    size, limbs = state.population.shape
    count = round_up(children, 64)
    generation = xp.full(1, first, np.int64)
    parents = xp.empty((count, 2), np.int64)
    points = xp.empty((count, crossovers), np.int64)
    flips = xp.empty(count, np.int64)
    matings = parents, points, flips
    offspring = xp.empty((count, limbs), np.uint64)
    scores = xp.empty(count, np.int64)
    living = state.slots, state.fitness, size
    choosing = *living, candidates.real, *breeding, generation, children, crossovers, *matings
    replacing = *living, scores, children, state.history, generation
    next_generation = backend.graph(
        [
            Launch("choose_matings", count, choosing),
            breeding_launch(state.population, *matings, offspring),
            *_scoring(xp, candidates, offspring, breeding.keys.reshape(-1)[REPAIR_KEY:], generation, cost, scores),
            Launch("replace_worst", 1, replacing, scratch_bytes=2 * 16 * size),
            Launch("place_children", children * limbs, (offspring, limbs, state.slots[-children:], state.population)),
        ]
    )
    for _ in range(first, end):
        next_generation()
    return state
