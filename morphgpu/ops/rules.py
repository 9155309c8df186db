"""The ops of the rule-based inflectors: finding what two words share, and matching every context against a batch."""

from typing import NamedTuple

import numpy as np

from ..backends import Array, Backend, Namespace, op
from .trie import Tables, step

NO_RULE = 2**31 - 1


@op(0, 1)
def best_invariant(xp: Namespace, left: Array, right: Array) -> Array:
    """(3, pairs): where the fittest shared run starts on each side, and its length.

    Fitness is its length plus 1 / (1 + the distance between its starts), and must reach 2; if none does, the length
    is 0. Of equals, the leftmost wins.
    """
    width, other_width, pairs = len(left), len(right), left.shape[1]
    place, pair, far = xp.arange(other_width, dtype=np.int32)[:, None], xp.arange(pairs), max(width, other_width)

    def row(number: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        runs, best, starts = state
        start = xp.asarray(width - 1 - number).astype(np.int32)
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
    """Read backwards: most contexts end with the word, so a walk from elsewhere stops at once."""

    tables: Tables
    firsts: Array  # (nodes + 1,) each context's run of `listed`
    listed: Array  # rule numbers
    backs: Array  # (rules,) how far before its context's last symbol a rule's changed part starts


@op()
def match_rules(xp: Namespace, contexts: Contexts, symbols: Array, starts: Array, roots: Array, depth: int) -> Array:
    """For each symbol of some words laid end to end: the lowest-numbered matching rule whose changed part starts
    there, or NO_RULE. No context is longer than `depth`."""
    place = xp.arange(len(symbols))
    word = xp.minimum(xp.searchsorted(starts, place, side="right") - 1, len(roots) - 1)
    first, last = starts[word], starts[word + 1] - 1

    def deeper(back: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        codes = xp.where((place - back >= first) & (place <= last), symbols[xp.maximum(place - back, 0)], -1)
        nodes = step(xp, contexts.tables, state[0], codes)
        entries, counts = contexts.firsts[nodes], contexts.firsts[nodes + 1] - contexts.firsts[nodes]

        def take(entry: Array, found: Array) -> Array:
            rules = contexts.listed[xp.minimum(entries + entry, len(contexts.listed) - 1)]
            places = xp.maximum(xp.minimum(place - contexts.backs[rules], last), 0)
            return xp.min_at(found, places, xp.where(entry < counts, rules, NO_RULE))

        return nodes, xp.loop(0, counts.max(), take, state[1])

    return xp.loop(0, depth, deeper, (roots[word], xp.full(len(symbols), NO_RULE, np.int32)))[1]


@match_rules.fuse
def _fused(backend: Backend, contexts: Contexts, symbols: Array, starts: Array, roots: Array, depth: int) -> Array:
    found = backend.xp.full(len(symbols), NO_RULE, np.int32)
    backend.launch("match_rules", len(roots), *contexts.tables[1:], symbols, starts, roots, *contexts[1:], found)
    return found
