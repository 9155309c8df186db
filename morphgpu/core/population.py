"""Selection, crossover and mutation for the genetic methods, which know nothing of what a chromosome means.

A population is an integer array (..., individuals, genes); leading axes hold independent populations. Randomness is
passed in as uint32 arrays or keys from `random`.
"""

from itertools import pairwise

import numpy as np

from morphgpu.backends import Array, Backend, Launch, Namespace, op

from .random import below, bits

_MAX_GENERATIONS_PER_CALL = 1000


def generation_ranges(first: int, end: int, generation_bytes: int, backend: Backend) -> list[tuple[int, int]]:
    """Generations to run in one call: enough to hide its cost, and few enough to show progress and hear Ctrl-C."""
    step = min(backend.capacity(generation_bytes // 16), _MAX_GENERATIONS_PER_CALL)
    return list(pairwise([*range(first, end, step), end]))


def pick(xp: Namespace, population: Array, chosen: Array) -> Array:
    """The individuals numbered by `chosen` (..., count)."""
    if population.ndim == 2:
        return population[chosen]
    return population[xp.arange(len(population))[:, None], chosen]


def tournaments(xp: Namespace, fitness: Array, key: Array, count: int, size: int) -> Array:
    """Tournament selection: the winners of `count` tournaments among `size` individuals drawn at random."""
    entrants = below(bits(xp, key, count, size), len(fitness))
    return entrants[xp.arange(count), fitness[entrants].argmax(axis=1)]


def roulette(xp: Namespace, weights: Array, random: Array) -> Array:
    """Fitness-proportionate selection: (populations, count) draws by integer weights that sum to under 2^31."""
    running = xp.cumsum(weights, axis=1)
    spin = below(random, running[:, -1:])
    # One search serves every population, once each has a range of numbers to itself.
    lane = xp.arange(len(weights))[:, None]
    found = xp.searchsorted((running + (lane << 32)).reshape(-1), spin + (lane << 32), side="right")
    return found - lane * weights.shape[1]


def crossover_mask(xp: Namespace, points: Array, genes: int) -> Array:
    """The mask of multi-point crossover, (..., genes): true after an odd number of the points (..., points)."""
    mask = xp.arange(genes) >= points[..., :1]
    for point in range(1, points.shape[-1]):
        mask = mask ^ (xp.arange(genes) >= points[..., point : point + 1])
    return mask


def cross(mothers: Array, fathers: Array, mask: Array) -> Array:
    """The father's genes where the mask is set, else the mother's. For packed genes the mask is packed too."""
    if mask.dtype == bool and mothers.dtype != bool:
        mask = -mask.astype(mothers.dtype)
    return mothers ^ ((mothers ^ fathers) & mask)


@op()
def breed_packed(xp: Namespace, population: Array, parents: Array, points: Array, flips: Array) -> Array:
    """Children (count, limbs) of `parents` (count, 2), for genes packed 64 to a uint64 limb and limbs in 32s.

    They cross at the genes `points` (count, points), and then gene `flips` (count,) flips unless it is negative.
    """
    first_genes = xp.arange(population.shape[1]) * 64  # of each limb
    one = np.uint64(1)
    mask = xp.zeros((len(parents), population.shape[1]), np.uint64)
    for point in range(points.shape[1]):
        offset = points[:, point, None] - first_genes
        before_point = (one << xp.clip(offset, 0, 63).astype(np.uint64)) - one
        mask = mask ^ (~before_point * (offset < 64))
    children = cross(population[parents[:, 0]], population[parents[:, 1]], mask)
    flipped_bit = one << (flips & 63).astype(np.uint64)
    in_limb = (flips >> 6)[:, None] * 64 == first_genes
    return children ^ (flipped_bit[:, None] * in_limb)


def breeding_launch(population: Array, parents: Array, points: Array, flips: Array, children: Array) -> Launch:
    return Launch(
        "breed", children.size, (population, population.shape[1], parents, points, points.shape[1], flips, children)
    )


@breed_packed.fuse
def _fused(backend: Backend, population: Array, parents: Array, points: Array, flips: Array) -> Array:
    children = backend.xp.empty((len(parents), population.shape[1]), np.uint64)
    backend.prepare(breeding_launch(population, parents, points, flips, children))()
    return children


def flip_one(xp: Namespace, population: Array, gene: Array, mutates: Array) -> Array:
    """Flip gene `gene` (..., individuals) of each binary individual that mutates."""
    return population ^ ((xp.arange(population.shape[-1]) == gene[..., None]) & mutates[..., None])


def shift_genes(xp: Namespace, population: Array, random: Array, odds: Array, free: Array, highest: Array) -> Array:
    """Move each free gene one step up or down with the given odds, staying from 1 to `highest`."""
    direction = (random & 1).astype(population.dtype) * 2 - 1
    step = direction * ((random < odds) & free)
    return xp.minimum(xp.maximum(population + step, 1), highest)


def replace_worst(xp: Namespace, slots: Array, fitness: Array, scores: Array) -> tuple[Array, Array]:
    """Elitist replacement. Individuals stay in their `slots` of the population, and only those are put in order.

    Gives the slots and the fitness of the survivors, and then of the children, who take the slots of the least fit.
    """
    order = xp.order(-fitness)
    return slots[order], xp.concatenate([fitness[order[: len(slots) - len(scores)]], scores])
