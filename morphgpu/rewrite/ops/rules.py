"""The ops of the rule-based inflectors: finding what two words share, and matching every context against a batch."""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, kernels, op
from morphgpu.core.ragged import PAD
from morphgpu.core.trie import Tables, step

NO_RULE = 2**31 - 1


@op(batched=("left", "right"))
def best_invariant(xp: Namespace, left: Array, right: Array) -> Array:
    """(3, pairs) from words (width, pairs): where the fittest shared run starts on each side, and its length.

    Fitness is its length plus 1 / (1 + the distance between its starts), and must reach 2; if none does, the length
    is 0. Of equals, the leftmost wins.
    """
    width, pairs = left.shape
    other_width = len(right)
    far = max(width, other_width)
    other_start = xp.arange(other_width, dtype=np.int32)[:, None]
    key_type = np.int32 if (far + 1) ** 3 < 2**31 else np.int64

    def try_start(step: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        runs, best_keys, best_starts = state
        start = xp.asarray(width - 1 - step).astype(np.int32)
        runs_after = xp.concatenate([runs[1:], xp.zeros_like(runs[:1])])
        runs = (runs_after + 1) * ((right == left[start]) & (right != PAD))
        # Whole numbers that sort as the fitness does. A key adds a last digit, which favours the left.
        fitness = runs * far + (far - 1 - xp.abs(other_start - start))
        keys = (fitness * other_width + (other_width - 1 - other_start)).max(axis=0)
        wins = keys // other_width >= best_keys // other_width
        return runs, xp.where(wins, keys, best_keys), xp.where(wins, start, best_starts)

    none = xp.zeros((other_width, pairs), key_type), xp.zeros(pairs, key_type), xp.zeros(pairs, left.dtype)
    _, keys, starts = xp.loop(0, width, try_start, none)
    fitness = keys // other_width
    other_starts = other_width - 1 - keys % other_width
    lengths = fitness // far * (fitness >= 2 * far - 1)
    return xp.stack([starts, other_starts, lengths]).astype(np.int64)


class Contexts(NamedTuple):
    """A trie of reversed contexts. Most end with the word, so a walk from elsewhere stops at once."""

    tables: Tables
    firsts: Array  # (nodes + 1,) each context's run of `listed`
    listed: Array  # rule numbers
    backs: Array  # (rules,) how far before its context's last symbol a rule's changed part starts
    for_kernel: tuple[Array, Array, Array]  # the same in records

    @staticmethod
    def of(tables: Tables, firsts: np.ndarray, listed: np.ndarray, backs: np.ndarray) -> "Contexts":
        branches = np.append(tables.branches, np.uint64(0)).astype("<u8").view("<i4").reshape(-1, 2)
        nodes = kernels.pack("ContextNode", branches=branches, first_child=tables.children, first_rule=firsts)
        rules = kernels.pack("ListedRule", rule=listed, back=backs[listed])
        return Contexts(tables, firsts, listed, backs, (nodes, tables.symbols, rules))


@op()
def match_rules(xp: Namespace, contexts: Contexts, symbols: Array, starts: Array, roots: Array, depth: int) -> Array:
    """For each symbol of some words laid end to end: the lowest-numbered matching rule whose changed part starts
    there, or NO_RULE. `roots` (words,) picks each word's rule set. No context is longer than `depth`."""
    end = xp.arange(len(symbols))  # a walk starts from each, where a context would end
    word = xp.minimum(xp.searchsorted(starts, end, side="right") - 1, len(roots) - 1)
    word_first = starts[word]
    word_last = starts[word + 1] - 1

    def walk_back(back: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        nodes, found = state
        in_word = (end - back >= word_first) & (end <= word_last)
        nodes = step(xp, contexts.tables, nodes, xp.where(in_word, symbols[xp.maximum(end - back, 0)], PAD))
        entries = contexts.firsts[nodes]
        counts = contexts.firsts[nodes + 1] - entries

        def offer(entry: Array, found: Array) -> Array:
            rules = contexts.listed[xp.minimum(entries + entry, len(contexts.listed) - 1)]
            places = xp.maximum(xp.minimum(end - contexts.backs[rules], word_last), 0)
            return xp.min_at(found, places, xp.where(entry < counts, rules, NO_RULE))

        return nodes, xp.loop(0, counts.max(), offer, found)

    _, found = xp.loop(0, depth, walk_back, (roots[word], xp.full(len(symbols), NO_RULE, np.int32)))
    return found


@match_rules.fuse
def _fused(backend: Backend, contexts: Contexts, symbols: Array, starts: Array, roots: Array, depth: int) -> Array:
    found = backend.xp.full(len(symbols), NO_RULE, np.int32)
    backend.launch("match_rules", len(roots), *contexts.for_kernel, symbols, starts, roots, found)
    return found
