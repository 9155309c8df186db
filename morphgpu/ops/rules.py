"""The ops of the rule-based inflectors: finding what two words share, and matching every context against a batch."""

from typing import NamedTuple

import numpy as np

from ..backends import Array, Backend, Namespace, op
from .trie import Tables, substring_nodes

NO_RULE = 2**31 - 1


@op(0, 1)
def best_invariant(xp: Namespace, left: Array, right: Array) -> Array:
    """(3, pairs): where the fittest shared run starts on each side, and its length.

    Fitness is its length plus 1 / (1 + the distance between its starts), and must reach 2; if none does, the length
    is 0. Of equals, the leftmost wins.
    """
    width, other_width, pairs = len(left), len(right), left.shape[1]
    place, pair, far = xp.arange(other_width, dtype=np.int32)[:, None], xp.arange(pairs), max(width, other_width)

    def row(step: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        runs, best, starts = state
        start = xp.asarray(width - 1 - step).astype(np.int32)
        runs = (xp.concatenate([runs[1:], xp.zeros_like(runs[:1])]) + 1) * ((right == left[start]) & (right >= 0))
        merit = (runs * far + (far - 1 - xp.abs(place - start))) * other_width + (other_width - 1 - place)
        top = merit.max(axis=0)
        better = top // other_width >= best // other_width
        return runs, xp.where(better, top, best), xp.where(better, start, starts)

    whole = np.int32 if (far + 1) ** 3 < 2**31 else np.int64
    _, best, starts = xp.loop(
        0, width, row, (xp.zeros((other_width, pairs), whole), 0 * pair.astype(whole), 0 * left[0])
    )
    merit = best // other_width
    return xp.stack([starts, other_width - 1 - best % other_width, merit // far * (merit >= 2 * far - 1)]).astype(
        np.int64
    )


class Contexts(NamedTuple):
    tables: Tables
    firsts: Array  # (nodes + 1,) each context's run of `listed`
    listed: Array  # rule numbers
    leads: Array  # (rules,) how far into its context a rule's changed part starts


@op(1, 2)
def match_rules(xp: Namespace, contexts: Contexts, codes: Array, roots: Array, *, depth: int) -> Array:
    """(position, word): the lowest-numbered matching rule whose changed part starts there, or NO_RULE.

    No context is longer than `depth`, which is at most the width.
    """
    nodes = xp.run(substring_nodes, contexts.tables, codes, roots, depth=depth)
    first, (width, words) = contexts.firsts[nodes], codes.shape
    counts = contexts.firsts[nodes + 1] - first

    def take(entry: Array, found: Array) -> Array:
        rules = contexts.listed[xp.minimum(first + entry, len(contexts.listed) - 1)]
        places = xp.clip(xp.arange(width)[:, None] + contexts.leads[rules], 0, width - 1) * words + xp.arange(words)
        return xp.min_at(found, places.reshape(-1), xp.where(entry < counts, rules, NO_RULE).reshape(-1))

    return xp.loop(0, counts.max(), take, xp.full(width * words, NO_RULE, np.int32)).reshape(width, words)


@match_rules.fuse
def _fused(backend: Backend, contexts: Contexts, codes: Array, roots: Array, *, depth: int) -> Array:
    found = backend.xp.full(codes.shape, NO_RULE, np.int32)
    backend.launch("match_rules", codes.shape[1], *contexts.tables[1:], codes, roots, len(codes), *contexts[1:], found)
    return found
