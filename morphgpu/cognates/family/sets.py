"""`cognate_sets` and `align_sets`: strings in and out."""

from collections.abc import Iterable, Sequence
from functools import partial
from itertools import chain, compress
from typing import Any

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.numbering import dense_numbers, numbered_as_met
from morphgpu.core.ragged import Ragged, offsets, ranges, row_splits_of, run_numbers
from morphgpu.core.strings import as_rows, gc_paused, group
from morphgpu.docstrings import documented
from morphgpu.errors import InputError, InputTypeError, WordError, check_range, option
from morphgpu.io.schemas.cognates import Cognate, Morpheme
from morphgpu.progress import note
from morphgpu.runtime.devices import select_backend
from morphgpu.text.alternatives import all_without_remarks
from morphgpu.text.inputs import DataFrame, as_columns, as_list, as_strings
from morphgpu.text.sounds import (
    Notation,
    all_bare_segments,
    looks_like_asjp,
    looks_like_ipa,
    looks_segmented,
    without_gaps,
)
from morphgpu.text.symbols import MAX_SYMBOLS, Text, composed
from morphgpu.text.typography import visible

from ..aligner import check_alphabet, note_notation, spelling_for
from ..scores import SoundSequences
from ..sounds import describe_words
from .detection import THRESHOLD, find_sets
from .distances import check_language_count
from .pairs import Family
from .partial import are_partial, joined_alignments, split_morphemes
from .profiles import align_as_sets
from .result import CognateSets
from .rows import as_forms, as_labels, judged_sets, numbered_as_sorted

MAX_PAIRS = 5 * 10**7
_PAIRS_PER_SECOND = 2e5  # roughly, on one CPU thread
_WORD_SECONDS = 5e-5  # besides its pairs
_WORDS_PER_SECOND = 2e5  # that are aligned in sets
_TRIAL_WORDS = 60


def _sequences(words: Ragged, alphabet: list[str], notation: Notation) -> SoundSequences:
    check_alphabet(alphabet)
    return SoundSequences(words, describe_words(words, alphabet, notation))


def _laid_out(
    tokens: list[str], sequences: SoundSequences, sets: np.ndarray, backend: str, threads: int | None
) -> list[list[str]]:
    """Each word's tokens in the columns of its set."""

    def trial(device: Backend) -> tuple[np.ndarray, np.ndarray]:
        rows = np.argsort(sets, kind="stable")[:_TRIAL_WORDS]
        return align_as_sets(sequences.take(rows), sets[rows], device)

    device = select_backend(backend, threads, len(sets) / _WORDS_PER_SECOND, trial)
    columns, widths = align_as_sets(sequences, sets, device)
    starts = offsets(widths)
    cells = np.full(starts[-1], "", object)
    cells[starts[sequences.words.row_ids] + columns] = tokens
    return group(cells.tolist(), starts)


def _by_morpheme(
    tokens: list[str],
    sequences: SoundSequences,
    labels: list[str],
    concepts: np.ndarray,
    backend: str,
    threads: int | None,
) -> tuple[list[list[str]], list[list[Morpheme]]]:
    """Each word's alignment, and its morphemes."""
    words = group(tokens, sequences.words.row_splits)
    parts = split_morphemes(words, labels)
    places = ranges(sequences.words.row_starts[parts.words] + parts.firsts, parts.lengths)
    symbols = SoundSequences(Ragged(sequences.words.values[places], offsets(parts.lengths)), sequences.sounds)
    sets = judged_sets(parts.labels, concepts[parts.words])
    aligned = _laid_out(list(map(tokens.__getitem__, places.tolist())), symbols, sets, backend, threads)
    morphemes = as_rows(Morpheme, sets.tolist(), parts.firsts.tolist(), aligned)
    return joined_alignments(words, parts, aligned), group(morphemes, row_splits_of(parts.words))


def _judgements(
    columns: list[list[Any]], given_sets: bool, partial_sets: Iterable[str] | None
) -> tuple[list[str] | None, list[str] | None]:
    """The labels of whole words, and those of their morphemes."""
    if not given_sets:
        if partial_sets is not None:
            raise InputError("partial_sets are given sets; pass given_sets=True too")
        return None, None
    labels = as_labels(columns[3], "sets", allow_empty=True)
    if partial_sets is None:
        return (None, labels) if are_partial(labels) else (labels, None)
    partial_labels = as_labels(as_list(partial_sets, "partial_sets"), "partial_sets", allow_empty=True)
    if len(partial_labels) != len(labels):
        raise InputError(f"there are {len(partial_labels):,} partial_sets for {len(labels):,} rows; give one for each")
    return labels, partial_labels


def _count_pairs(concepts: np.ndarray) -> int:
    sizes = np.bincount(concepts)
    pairs = int((sizes * (sizes - 1) // 2).sum())
    if pairs > MAX_PAIRS:
        raise InputError(
            f"there are {pairs:,} pairs of words to compare, and the limit is {MAX_PAIRS:,}; one concept has "
            f"{sizes.max():,} words. Check the column of concepts, or give fewer languages or concepts at a time"
        )
    if not pairs:
        note("no concept has two words, so there is nothing to compare; check the column of concepts")
    return pairs


def _detected(
    sequences: SoundSequences,
    languages: np.ndarray,
    concepts: np.ndarray,
    threshold: float,
    seed: int,
    backend: str,
    threads: int | None,
) -> np.ndarray:
    """Each word's set, from 1. The words are sorted first, so that their order cannot matter."""
    seconds = _count_pairs(concepts) / _PAIRS_PER_SECOND + len(concepts) * _WORD_SECONDS
    check_language_count(len(np.unique(languages)))
    order = np.lexsort([dense_numbers(np.array(sequences.words.keys())), languages, concepts])

    def find(rows: np.ndarray, device: Backend) -> np.ndarray:
        family = Family.of(sequences.take(rows).coarse(), dense_numbers(languages[rows]), dense_numbers(concepts[rows]))
        return find_sets(family, threshold, seed, device)

    sets = find(order, select_backend(backend, threads, seconds, partial(find, order[:_TRIAL_WORDS])))
    return numbered_as_met(sets[np.argsort(order)].tolist()) + 1


def _encoded(
    forms: list[str], tokens: bool, ipa: bool, asjp: bool | None, digraphs: Sequence[str] | None
) -> tuple[Text, Notation]:
    if asjp is None and not ipa and (asjp := looks_like_asjp(forms)):
        note_notation("the forms look like ASJP code, and are read as that", "asjp")
    if not (tokens or ipa or asjp) and looks_like_ipa(forms):
        note(f"the forms look like IPA; {option('ipa', True)} keeps each sound together with its modifiers")
    spelling = spelling_for("symbols", tokens, digraphs, ipa, asjp)
    return spelling.encode(forms), spelling.notation


def are_tokens(forms: list[str], tokens: bool | None) -> bool:
    """As the caller says, or else by their looks."""
    if tokens is not None:
        return tokens
    if are_split := looks_segmented(forms):
        note_notation("the forms look split into sounds, and are read so", "tokens")
    return are_split


@documented()
@gc_paused()
def cognate_sets(
    rows: Iterable[Sequence[Any]] | DataFrame,
    *,
    tokens: bool | None = None,
    ipa: bool = False,
    asjp: bool | None = None,
    digraphs: Sequence[str] | None = None,
    threshold: float = THRESHOLD,
    given_sets: bool = False,
    partial_sets: Iterable[str] | None = None,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
) -> CognateSets:
    """Cluster each concept's words into cognate sets, and align each set.

    Parameters
    ----------
    rows
        Rows of (language, concept, form). A form is a string, or a list of sounds.
    tokens
        Whether the forms are already split into sounds by spaces. None goes by their looks.
    digraphs
        Letter sequences that are one sound. None is none.
    threshold
        The mean distance, from 0 to 2, under which UPGMA joins two sets. A higher one makes larger sets.
    given_sets
        Whether a fourth item of each row names its set, so that the sets are only aligned. Numbers such as "1 2" are
        the sets of a word's morphemes, which + parts.
    partial_sets
        Such numbers for each row, if its fourth item is the set of the whole word. None is none.

    Returns
    -------
    CognateSets
        A `Cognate` for each row.

    Examples
    --------
    >>> rows = [("English", "hand", "hand"), ("Dutch", "hand", "hant"), ("Spanish", "hand", "mano")]
    >>> [word.set for word in morphgpu.cognate_sets(rows)]
    [1, 1, 2]
    """
    check_range("threshold", threshold, 0, 2)
    check_range("seed", seed, 0, whole=True)
    columns = as_columns(rows, "rows", (4, 5) if given_sets else (3, 4, 5))
    languages = as_labels(columns[0], "languages")
    concepts = as_labels(columns[1], "concepts")
    forms, are_lists = as_forms(columns[2])
    tokens = are_lists or are_tokens(forms, tokens)
    bare = all_without_remarks(forms)
    spelt = without_gaps(all_bare_segments(bare)) if tokens else list(map(str.strip, bare))
    present = np.flatnonzero(list(map(bool, spelt)))
    labels, partial_labels = _judgements(columns, given_sets, partial_sets)

    sets = np.zeros(len(forms), np.int64)
    aligned: list[list[str]] = []
    morphemes: list[list[Morpheme]] | None = None
    if len(present):
        try:
            text, notation = _encoded(list(filter(None, spelt)), tokens, ipa, asjp, digraphs)
        except WordError as error:
            raise WordError(present[list(error.positions)].tolist(), error.problem) from None
        sequences = _sequences(text.words, text.alphabet, notation)
        concept_numbers = numbered_as_sorted(composed(concepts))[present]
        if labels is not None:
            sets[present] = judged_sets(list(compress(labels, spelt)), concept_numbers)
        elif partial_labels is None:
            language_numbers = numbered_as_sorted(composed(languages))[present]
            sets[present] = _detected(sequences, language_numbers, concept_numbers, threshold, seed, backend, threads)
        typed = list(map(visible, text.split(np.arange(len(text.words.values) + 1))))
        if partial_labels is None:
            aligned = _laid_out(typed, sequences, sets[present], backend, threads)
        else:
            judged = list(compress(partial_labels, spelt))
            aligned, morphemes = _by_morpheme(typed, sequences, judged, concept_numbers, backend, threads)
            if labels is None:  # two words are in one set if all their morphemes are
                sets[present] = numbered_as_met([tuple(part.set for part in word) for word in morphemes]) + 1
    remaining = iter(aligned)
    alignments = [next(remaining) if form else [] for form in spelt]
    words = as_rows(Cognate, languages, concepts, forms, sets.tolist(), alignments)
    return CognateSets(words, morphemes, has_whole_sets=labels is not None or morphemes is None)


def _as_lists(values: Iterable[Any], name: str) -> list[Any]:
    """A list of lists, none of which is a string."""
    lists = as_list(values, name)
    if set(map(type, lists)) <= {list, tuple}:
        return lists
    if any(isinstance(item, str) for item in lists):
        raise InputTypeError("give each set as a list of words, and each word as a list of sounds, such as ['h', 'a']")
    return [as_list(item, name) for item in lists]


@documented()
@gc_paused()
def align_sets(
    sets: Iterable[Iterable[Sequence[str]]], *, backend: str = "auto", threads: int | None = None
) -> list[list[list[str]]]:
    """Make a multiple alignment of each set of words.

    The sound correspondences are learnt from all the sets, so give those of a family together.

    Parameters
    ----------
    sets
        Each set is a list of words, and each word a list of sounds.

    Returns
    -------
    list[list[list[str]]]
        The same words, with "" for each gap.

    Examples
    --------
    >>> morphgpu.align_sets([[["h", "a", "n", "d"], ["a", "n", "t"]]])
    [[['h', 'a', 'n', 'd'], ['', 'a', 'n', 't']]]
    """
    sets = _as_lists(sets, "sets")
    words = _as_lists(chain.from_iterable(sets), "words")
    cells = as_strings(chain.from_iterable(words), "sounds", allow_empty=True)
    tokens = list(filter(None, cells))  # the words may be aligned already
    is_sound = np.fromiter(map(bool, cells), bool, len(cells))
    lengths = np.diff(offsets(is_sound)[offsets(list(map(len, words)))])
    set_sizes = np.array(list(map(len, sets)), np.int64)
    word_sets = run_numbers(set_sizes)
    if len(wrong := np.flatnonzero((lengths == 0) | (lengths > MAX_SYMBOLS))):
        problem = f"has {lengths[wrong[0]]} sounds; give each word from 1 to {MAX_SYMBOLS}"
        raise InputError(f"sets: a word of the set at position {word_sets[wrong[0]]} {problem}")
    if not words:
        return [[] for _ in sets]

    alphabet = composed(sorted(set(tokens)))
    symbols = Ragged(numbered_as_sorted(tokens).astype(np.int32), offsets(lengths))
    aligned = _laid_out(tokens, _sequences(symbols, alphabet, "ipa"), word_sets, backend, threads)
    return group(aligned, offsets(set_sizes))
