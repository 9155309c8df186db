"""Gelbukh's genetic search for a small set of prefixes, stems and suffixes that covers a word list.

A population is (individuals, limbs), with genes packed 64 to a limb, affixes first. For fitness it is transposed to
`genes` (genes, blocks), so that a limb holds one gene of a block of 64 individuals.
"""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op
from morphgpu.core.population import breed_packed, replace_worst, tournaments
from morphgpu.core.ragged import round_up
from morphgpu.core.random import below, bits

WORD_REWARD = 1000  # fitness is in thousandths of a word
PREFIX_GENE, STEM_GENE, SUFFIX_GENE = range(3)  # the columns of an analysis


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


@op()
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


@transpose_bits.fuse
def _fused_transpose(backend: Backend, matrix: Array) -> Array:
    blocks, limbs = len(matrix) // 64, matrix.shape[1]
    transposed = backend.xp.empty((64 * limbs, blocks), np.uint64)
    backend.launch("transpose_bits", blocks * limbs, matrix, blocks, limbs, transposed)
    return transposed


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


@op()
def any_analysis(xp: Namespace, genes: Array, runs: Runs) -> Array:
    """(runs padded to 64, blocks): the individuals that have all the genes of some analysis in each run."""
    parts = runs.analyses
    complete = genes[parts[:, PREFIX_GENE]] & genes[parts[:, STEM_GENE]] & genes[parts[:, SUFFIX_GENE]]
    return _padded_to_64(xp, _or_runs(xp, complete, runs.starts))


@any_analysis.fuse
def _fused_any(backend: Backend, genes: Array, runs: Runs) -> Array:
    count = len(runs.starts) - 1
    blocks = genes.shape[1]
    found = backend.xp.zeros((round_up(count, 64), blocks), np.uint64)
    backend.launch("any_analysis", count, genes, blocks, runs.analyses, runs.starts, found)
    return found


@op()
def repair(xp: Namespace, genes: Array, candidates: GeneLayout, key: Array) -> Array:
    """(affix bits, blocks), once each stem that is on but spells no word has had one analysis's affixes switched on."""
    analyses, starts = candidates.by_stem
    stems = len(starts) - 1
    stem_genes = analyses[starts[:-1], STEM_GENE]
    idle = genes[stem_genes] & ~xp.run(any_analysis, genes, candidates.by_stem)[:stems]
    random = bits(xp, key, stems)[stem_genes - candidates.affix_bits]
    chosen = starts[:-1] + below(random, starts[1:] - starts[:-1])
    switched_on = xp.set_at(xp.zeros((len(analyses), genes.shape[1]), np.uint64), chosen, idle)
    return genes[: candidates.affix_bits] | _or_runs(xp, switched_on[candidates.by_affix], candidates.affix_starts)


@repair.fuse
def _fused_repair(backend: Backend, genes: Array, candidates: GeneLayout, key: Array) -> Array:
    analyses, starts = candidates.by_stem
    affixes = genes[: candidates.affix_bits].copy()
    backend.launch("repair", len(starts) - 1, genes, genes.shape[1], analyses, starts, key, affixes, len(affixes))
    return affixes


@op()
def gene_set_fitness(xp: Namespace, covered: Array, population: Array, cost: int) -> Array:
    """The words that each individual covers, less `cost` for each gene that is on."""
    return WORD_REWARD * _count_bits(xp, covered) - cost * _count_bits(xp, population)


@gene_set_fitness.fuse
def _fused_fitness(backend: Backend, covered: Array, population: Array, cost: int) -> Array:
    fitness = backend.xp.empty(len(population), np.int64)
    counted = covered, covered.shape[1], population, population.shape[1]
    backend.launch("gene_set_fitness", len(fitness), *counted, WORD_REWARD, cost, fitness)
    return fitness


def _repaired(xp: Namespace, candidates: GeneLayout, population: Array, key: Array, cost: int) -> tuple[Array, Array]:
    """Repair and score a multiple of 64 individuals that have no padding bits set. Overwrites `population`."""
    genes = xp.run(transpose_bits, population)
    affixes = xp.run(repair, genes, candidates, key)
    genes = xp.set_at(genes, slice(0, len(affixes)), affixes)
    affix_limbs = slice(None), slice(0, len(affixes) // 64)
    population = xp.set_at(population, affix_limbs, xp.run(transpose_bits, affixes))
    covered = xp.run(transpose_bits, xp.run(any_analysis, genes, candidates.by_word))
    return population, xp.run(gene_set_fitness, covered, population, cost)


@op()
def repair_and_score(
    xp: Namespace, candidates: GeneLayout, population: Array, key: Array, cost: int
) -> tuple[Array, Array]:
    """The population made valid, and its fitness."""
    repaired, fitness = _repaired(xp, candidates, _padded_to_64(xp, population & candidates.real), key, cost)
    return repaired[: len(population)], fitness[: len(population)]


@op()
def choose_matings(
    xp: Namespace,
    state: GeneSets,
    real: Array,
    keys: Array,
    odds: Array,
    gene_bits: int,
    *,
    children: int,
    crossovers: int,
) -> tuple[Array, Array, Array]:
    """The `parents`, `crossovers` and `flips` of `breed_packed`, from three `keys`.

    The last child pads to a multiple of 64.
    """
    selection_key, crossover_key, mutation_key = keys[:, None]
    parents = state.slots[tournaments(xp, state.fitness, selection_key, 2 * children, 2)].reshape(children, 2)
    points = below(bits(xp, crossover_key, children, crossovers), gene_bits)
    whether, where = bits(xp, mutation_key, 2, children)
    gene = below(where, gene_bits)
    is_real = real[gene >> 6] >> (gene & 63).astype(np.uint64) & np.uint64(1) > 0
    flips = xp.where((whether < odds) & is_real, gene, -1)
    child = xp.minimum(xp.arange(round_up(children, 64)), children - 1)
    return parents[child], points[child], flips[child]


@choose_matings.fuse
def _fused_matings(
    backend: Backend,
    state: GeneSets,
    real: Array,
    keys: Array,
    odds: Array,
    gene_bits: int,
    *,
    children: int,
    crossovers: int,
) -> tuple[Array, Array, Array]:
    count = round_up(children, 64)
    parents, points, flips = (backend.xp.empty(shape, np.int64) for shape in ((count, 2), (count, crossovers), count))
    living = state.slots, state.fitness, len(state.slots)
    backend.launch(
        "choose_matings", count, *living, real, keys, odds, gene_bits, children, crossovers, parents, points, flips
    )
    return parents, points, flips


@op()
def next_gene_sets(
    xp: Namespace,
    candidates: GeneLayout,
    state: GeneSets,
    keys: Array,
    generation: int,
    odds: Array,
    cost: int,
    gene_bits: int,
    *,
    children: int,
    crossovers: int,
) -> GeneSets:
    """One generation, which overwrites `state`. `keys` is (generations + 1, 4). A child mutates with `odds`."""
    generation_keys = keys[generation]
    matings = xp.run(
        choose_matings,
        state,
        candidates.real,
        generation_keys[:3],
        odds,
        gene_bits,
        children=children,
        crossovers=crossovers,
    )
    offspring, scores = _repaired(
        xp, candidates, xp.run(breed_packed, state.population, *matings), generation_keys[3:], cost
    )
    slots, fitness = xp.run(replace_worst, state.slots, state.fitness, scores[:children])
    population = xp.set_at(state.population, slots[-children:], offspring[:children])
    return GeneSets(population, slots, fitness, xp.set_at(state.history, generation, fitness.max()))
