"""Gelbukh's genetic search for a small set of prefixes, stems and suffixes that covers a word list.

Genes are packed 64 to a limb, affixes first. For fitness the population is transposed, so that a limb holds one gene
of 64 individuals.
"""

from typing import NamedTuple

import numpy as np

from ..backends import Array, Backend, Namespace, op
from .population import breed_packed, replace_worst, tournaments
from .random import below, bits

WORD_WORTH = 1000  # fitness is in thousandths of a word


class Runs(NamedTuple):
    analyses: Array  # (count, 3) int32: the genes of a prefix, a stem and a suffix that spell a word
    starts: Array  # (runs + 1,); no run is empty


class Candidates(NamedTuple):
    by_word: Runs
    by_stem: Runs
    real: Array  # (limbs,) the bits that are genes
    by_affix: Array  # (2 * count,) the analyses of `by_stem`, twice, in the order of their prefix and suffix genes
    affix_starts: Array  # (affix bits + 1,)


@op()
def transpose_bits(xp: Namespace, matrix: Array) -> Array:
    """(64 * blocks, limbs) to (64 * limbs, blocks)."""
    blocks, limbs = len(matrix) // 64, matrix.shape[1]
    mask = 2**32 - 1
    for half in (32, 16, 8, 4, 2, 1):
        halves = matrix.reshape(-1, 2, half, limbs)
        moved = ((halves[:, 0] >> half) ^ halves[:, 1]) & np.uint64(mask)
        matrix = xp.stack([halves[:, 0] ^ (moved << half), halves[:, 1] ^ moved], axis=1)
        mask ^= (mask << half // 2) % 2**64
    return matrix.reshape(blocks, 64, limbs).transpose(2, 1, 0).reshape(64 * limbs, blocks)


@transpose_bits.fuse
def _fused_transpose(backend: Backend, matrix: Array) -> Array:
    blocks, limbs = len(matrix) // 64, matrix.shape[1]
    turned = backend.xp.empty((64 * limbs, blocks), np.uint64)
    backend.launch("transpose_bits", blocks * limbs, matrix, blocks, limbs, turned)
    return turned


def _or_runs(xp: Namespace, values: Array, starts: Array) -> Array:
    """The OR of each run of rows, by doubling."""
    place, sizes = xp.arange(len(values)), starts[1:] - starts[:-1]
    rank = place - starts[xp.searchsorted(starts, place, side="right") - 1]

    def double(level: Array, values: Array) -> Array:
        return values | (values[xp.maximum(place - (1 << level), 0)] * (rank >= 1 << level)[:, None])

    levels = (1 << xp.arange(32) < sizes.max()).sum()
    return xp.loop(0, levels, double, values)[xp.maximum(starts[1:] - 1, 0)] * (sizes > 0)[:, None]


@op()
def any_analysis(xp: Namespace, genes: Array, runs: Runs) -> Array:
    """(runs padded to 64, blocks): the individuals that have all the genes of some analysis in each run."""
    parts = runs.analyses
    found = _or_runs(xp, genes[parts[:, 0]] & genes[parts[:, 1]] & genes[parts[:, 2]], runs.starts)
    return xp.concatenate([found, xp.zeros((-len(found) % 64, genes.shape[1]), np.uint64)])


@any_analysis.fuse
def _fused_any(backend: Backend, genes: Array, runs: Runs) -> Array:
    count = len(runs.starts) - 1
    found = backend.xp.zeros((count + -count % 64, genes.shape[1]), np.uint64)
    backend.launch("any_analysis", count, genes, genes.shape[1], *runs, found)
    return found


@op()
def repair(xp: Namespace, genes: Array, candidates: Candidates, key: Array) -> Array:
    """The affix genes, once each stem that is on but spells no word has had one analysis's affixes switched on."""
    (analyses, starts), affixes = candidates.by_stem, len(candidates.affix_starts) - 1
    stems = len(starts) - 1
    own = analyses[starts[:-1], 1]
    useless = genes[own] & ~xp.run(any_analysis, genes, candidates.by_stem)[:stems]
    chosen = starts[:-1] + below(bits(xp, key, stems)[own - affixes], starts[1:] - starts[:-1])
    added = xp.set_at(xp.zeros((len(analyses), genes.shape[1]), np.uint64), chosen, useless)
    return genes[:affixes] | _or_runs(xp, added[candidates.by_affix], candidates.affix_starts)


@repair.fuse
def _fused_repair(backend: Backend, genes: Array, candidates: Candidates, key: Array) -> Array:
    affixes = genes[: len(candidates.affix_starts) - 1].copy()
    stems = len(candidates.by_stem.starts) - 1
    backend.launch("repair", stems, genes, genes.shape[1], *candidates.by_stem, key, affixes, len(affixes))
    return affixes


@op()
def repair_and_score(
    xp: Namespace, candidates: Candidates, population: Array, key: Array, cost: int
) -> tuple[Array, Array]:
    """The population made valid, and its fitness: the words it covers less `cost` for each gene that is on."""
    count, limbs = population.shape
    padded = xp.concatenate([population & candidates.real, xp.zeros((-count % 64, limbs), np.uint64)])
    genes = xp.run(transpose_bits, padded)
    affixes = xp.run(repair, genes, candidates, key)
    covered = xp.run(any_analysis, xp.set_at(genes, slice(0, len(affixes)), affixes), candidates.by_word)
    population = xp.set_at(padded, (slice(None), slice(0, len(affixes) // 64)), xp.run(transpose_bits, affixes))[:count]
    words, on = (
        xp.bitwise_count(rows).sum(axis=1, dtype=np.int32).astype(np.int64)
        for rows in (xp.run(transpose_bits, covered)[:count], population)
    )
    return population, WORD_WORTH * words - cost * on


@op()
def next_gene_sets(
    xp: Namespace,
    candidates: Candidates,
    state: tuple[Array, Array, Array],
    keys: Array,
    generation: int,
    odds: Array,
    cost: int,
    gene_bits: int,
    *,
    children: int,
    cuts: int,
) -> tuple[Array, Array, Array]:
    """One generation of (population, fitness, history)."""
    (population, fitness, history), key = state, keys[generation]
    parents = tournaments(xp, fitness, key[:1], 2 * children, 2).reshape(children, 2)
    points = below(bits(xp, key[1:2], children, cuts), gene_bits)
    random = bits(xp, key[2:3], 2, children)
    born = xp.run(
        breed_packed, population, parents, points, xp.where(random[0] < odds, below(random[1], gene_bits), -1)
    )
    population, fitness = replace_worst(
        xp, population, fitness, *xp.run(repair_and_score, candidates, born, key[3:], cost)
    )
    return population, fitness, xp.set_at(history, generation, fitness.max())
