"""Matching whole-word rules against a list."""

from morphgpu.backends import Array, Namespace, op


@op(batched=("endings", "lengths"))
def match_patterns(xp: Namespace, nodes: Array, bounds: Array, endings: Array, lengths: Array) -> Array:
    """(patterns, words): whether a word ends as a pattern does, and has a length within its `bounds` (patterns, 2).

    A pattern's fixed letters are a trie node. `endings` (patterns, words) are the words' endings of those lengths.
    """
    shortest, longest = bounds[:, :1], bounds[:, 1:]
    return (endings == nodes[:, None]) & (lengths >= shortest) & (lengths <= longest)
