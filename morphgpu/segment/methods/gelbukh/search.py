"""Gelbukh's genetic algorithm. An individual has a bit for each candidate prefix, suffix and stem, in that order."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core import random
from morphgpu.core.population import generation_ranges
from morphgpu.core.ragged import offsets, round_up, row_splits_of
from morphgpu.progress import track

from . import GelbukhOptions
from .ops import (
    PREFIX_GENE,
    STEM_GENE,
    SUFFIX_GENE,
    WORD_REWARD,
    Breeding,
    GeneLayout,
    GeneSets,
    Runs,
    evolve_gene_sets,
    repair_and_score,
)

_LIMB_GROUP = 32 * 64  # a chromosome's bits come in so many, for the kernel's lanes


class _Pass(NamedTuple):
    children: int
    crossover_points: int
    odds: list[int]  # of a mutation, in each generation


def _passes(options: GelbukhOptions) -> Iterator[_Pass]:
    """Within each pass the mutation rate falls to 0. An option with too few values repeats its last one."""

    def in_pass(values: Sequence[Any], number: int) -> Any:
        return values[min(number, len(values) - 1)]

    for number, generations in enumerate(options.generations):
        replaced = round(in_pass(options.replacement, number) * options.population)
        children = min(max(replaced, 1), options.population - 1)
        mutation = in_pass(options.mutation, number)
        odds = [random.odds(mutation * (1 - generation / generations)) for generation in range(generations)]
        yield _Pass(children, in_pass(options.crossover, number), odds)


def _runs(analyses: np.ndarray, row_ids: np.ndarray) -> Runs:
    """Group the analyses by word or stem, shortest runs first, so that neighbouring kernel items loop equally long."""
    sizes = np.bincount(row_ids)
    return Runs(analyses[np.lexsort([row_ids, sizes[row_ids]])], offsets(np.sort(sizes)))


def lay_out(parts: np.ndarray, row_ids: np.ndarray) -> tuple[GeneLayout, np.ndarray]:
    """From the numbers (analyses, 3) of each one's parts, and its word. Gives also the parts' bits in a chromosome."""
    prefixes, stems, suffixes = (parts.max(axis=0) + 1).tolist()
    affix_bits = round_up(prefixes + suffixes, 64)
    genes = parts.astype(np.int32)
    genes[:, SUFFIX_GENE] += prefixes
    genes[:, STEM_GENE] += affix_bits
    is_gene = np.zeros(round_up(affix_bits + stems, _LIMB_GROUP), bool)
    is_gene[genes] = True

    by_stem = _runs(genes, parts[:, STEM_GENE])
    affixes = np.append(by_stem.analyses[:, PREFIX_GENE], by_stem.analyses[:, SUFFIX_GENE])
    candidates = GeneLayout(
        by_word=_runs(genes, row_ids),
        by_stem=by_stem,
        real=np.packbits(is_gene, bitorder="little").view("<u8"),
        by_affix=np.argsort(affixes, kind="stable") % len(genes),
        affix_starts=row_splits_of(affixes, affix_bits),
    )
    return candidates, genes


def evolve_genes(
    parts: np.ndarray, row_ids: np.ndarray, options: GelbukhOptions, backend: Backend, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Which analyses the fittest individual allows, and the best fitness of each generation."""
    laid_out, genes = lay_out(parts, row_ids)
    candidates = backend.put(laid_out)
    gene_bits = int(genes.max()) + 1
    cost = round(options.gene_cost * WORD_REWARD)
    odds = [0]  # generations count from 1
    calls = []
    for stage in _passes(options):
        ranges = generation_ranges(
            len(odds), len(odds) + len(stage.odds), laid_out.real.nbytes * stage.children, backend
        )
        calls += [(first, end, stage) for first, end in ranges]
        odds += stage.odds
    breeding = backend.put(Breeding(random.keys(seed, len(odds), 4), np.array(odds, np.uint32), gene_bits))

    drawn = backend.put(np.random.PCG64(seed).random_raw((options.population, len(laid_out.real))))
    population, fitness = backend.run(repair_and_score, candidates, drawn, backend.put(random.keys(seed, 1)), cost)
    slots, history = backend.put((np.arange(options.population), np.zeros(len(odds), np.int64)))
    state = GeneSets(population, slots, fitness, history)
    for first, end, stage in track(calls, "evolving", len(calls)):
        sizes = {"children": stage.children, "crossovers": stage.crossover_points}
        state = backend.run(evolve_gene_sets, candidates, state, breeding, first, end, cost, **sizes)

    population, slots, fitness, history = backend.get(state)
    is_on = np.unpackbits(population[slots[fitness.argmax()]].astype("<u8").view(np.uint8), bitorder="little")
    return is_on[genes].all(axis=1), history[1:] / WORD_REWARD
