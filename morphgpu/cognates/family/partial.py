"""Partial cognates (List, Lopez and Bapteste 2016): each morpheme of a word is in a set, and is aligned with that."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from morphgpu.errors import plural, shorten
from morphgpu.progress import note

_IDS = re.compile(r"[0-9]+(?: +[0-9]+)*")
# LingPy has + between morphemes. If that gives too few, the marks between words count too.
_SEPARATORS = (frozenset("+"), frozenset("+_#- "))


def are_partial(labels: Sequence[str]) -> bool:
    """Whether they are as in LingPy's COGIDS: a number for each morpheme."""
    judged = set(labels) - {"", "?"}
    return any(" " in label for label in judged) and all(map(_IDS.fullmatch, judged))


class Morphemes(NamedTuple):
    """One entry for each morpheme, in order."""

    words: np.ndarray
    firsts: np.ndarray  # its first symbol, among those of its word
    lengths: np.ndarray
    labels: list[str]


def _spans(sounds: list[str], separators: frozenset[str]) -> Iterator[tuple[int, int]]:
    for is_separator, run in groupby(range(len(sounds)), lambda place: sounds[place] in separators):
        if not is_separator:
            places = list(run)
            yield places[0], len(places)


def split_morphemes(words: list[list[str]], labels: Sequence[str]) -> Morphemes:
    """A word with more or fewer ids than morphemes is left unjudged, with a note."""
    found = []
    mismatched = []
    for word, (sounds, label) in enumerate(zip(words, labels, strict=True)):
        ids = label.split()
        options = [list(_spans(sounds, separators)) or [(0, len(sounds))] for separators in _SEPARATORS]
        spans = next((spans for spans in options if len(spans) == len(ids)), options[0])
        if len(spans) != len(ids):
            mismatched += [word] * bool(set(ids) - {"0", "?"})
            ids = [""] * len(spans)
        found += [(word, *span, number) for span, number in zip(spans, ids, strict=True)]
    if mismatched:
        count = f"{len(mismatched):,} {plural('word', len(mismatched))}"
        first = f"{shorten(' '.join(words[mismatched[0]]))} with {shorten(labels[mismatched[0]])}"
        note(f"the partial cognate ids of {count} do not match the morphemes, and are not used; the first is {first}")
    rows, firsts, lengths, morpheme_labels = zip(*found, strict=True)
    return Morphemes(np.array(rows), np.array(firsts), np.array(lengths), list(morpheme_labels))


def joined_alignments(words: list[list[str]], morphemes: Morphemes, aligned: list[list[str]]) -> list[list[str]]:
    """Each word's morphemes as they are aligned, with its own separators between them."""
    joined: list[list[str]] = [[] for _ in words]
    done = [0] * len(words)
    spans = zip(morphemes.words.tolist(), morphemes.firsts.tolist(), morphemes.lengths.tolist(), strict=True)
    for (word, first, length), alignment in zip(spans, aligned, strict=True):
        joined[word] += words[word][done[word] : first] + alignment
        done[word] = first + length
    return [alignment + sounds[end:] for alignment, sounds, end in zip(joined, words, done, strict=True)]
