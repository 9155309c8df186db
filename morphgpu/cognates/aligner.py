"""`align`: from pairs of words to an Alignment, by either method."""

from collections.abc import Sequence
from functools import cache
from math import inf
from typing import Any, NamedTuple, Unpack

import numpy as np

from morphgpu.backends import Backend
from morphgpu.base.options import brief, make_options
from morphgpu.core.align_lists import Aligned
from morphgpu.core.numbering import dense_numbers, first_indexes, number_pairs
from morphgpu.core.ragged import Ragged
from morphgpu.docstrings import describe_method_options, documented
from morphgpu.errors import InputError, WordError, check_choice, check_range, option
from morphgpu.hints import AlignerOptions
from morphgpu.progress import note
from morphgpu.runtime.devices import select_backend
from morphgpu.runtime.probe import TRIAL_WORDS
from morphgpu.text.inputs import StringRows, as_columns, as_strings
from morphgpu.text.sounds import Notation, all_bare_segments, looks_like_asjp
from morphgpu.text.symbols import Text

from .alignment import AlignedList, Alignment, Method, Spelling
from .methods import symbols
from .methods.candid.affinities import AffinityRows, Bias, BiasRows, affinity_tables, bias_table
from .methods.candid.hypothesis import Dictionary
from .methods.candid.rounds import Candid, most_rounds
from .methods.options import OPTIONS, CandidOptions
from .ops import naive_score
from .ops.naive_score import Affinities
from .scores import UNIT
from .sounds import describe

_PAIRS_PER_SECOND = {"candid": 6000, "symbols": 1.7e5}  # roughly, on one CPU thread; for candid, in one round
THESIS_DIGRAPHS = ["ch", "ll", "rr", "qu", "gn", "lh", "nh"]
MAX_ALPHABET = 5000  # the tables have a cell for each two symbols


class _Outcome(NamedTuple):
    rows: np.ndarray  # the pairs that were kept
    aligned: Aligned
    unit: int  # of its totals
    history: list[int]


def spelling_for(
    method: str, tokens: bool, digraphs: Sequence[str] | None, ipa: bool = False, asjp: bool | None = None
) -> Spelling:
    if ipa and asjp:
        raise InputError("the words cannot be both IPA and ASJP code; choose one")
    notation: Notation = "ipa" if ipa else "asjp" if asjp else "spelling"
    if digraphs is None:
        digraphs = THESIS_DIGRAPHS if method == "candid" and notation == "spelling" else []
    return Spelling(bool(tokens), list(dict.fromkeys(as_strings(digraphs, "digraphs"))), notation)


def check_alphabet(alphabet: list[str]) -> None:
    if len(alphabet) > MAX_ALPHABET:
        cure = f"transcribe them with at most {MAX_ALPHABET:,}"
        raise InputError(f"the words have {len(alphabet):,} distinct symbols; {cure}")


def _encode_pairs(sources: list[str], targets: list[str], spelling: Spelling) -> Text:
    """The sources and then the targets."""
    try:
        text = spelling.encode(sources + targets)
        if blank := np.flatnonzero(text.words.lengths == 0).tolist():
            raise WordError(blank, "one side of the pair has no symbols; fill it in or remove the pair")
    except WordError as error:
        raise WordError([error.positions[0] % len(sources)], error.problem) from None
    check_alphabet(text.alphabet)
    return text


def _by_candid(
    sources: Ragged, targets: Ragged, affinities: Affinities, bias: Bias, options: CandidOptions, backend: Backend
) -> _Outcome:
    # The dictionary is sorted, so that the order of the input cannot matter.
    _, firsts, words = np.unique(np.array(sources.keys()), return_index=True, return_inverse=True)
    translations = dense_numbers(np.array(targets.keys()))
    entries = first_indexes(number_pairs(words, translations))
    dictionary = Dictionary(sources.take(firsts), targets.take(entries), words[entries])
    best, history = Candid(dictionary, affinities, bias, options, backend).run()
    as_given = np.argsort(firsts)
    return _Outcome(entries[best.chosen[as_given]], best.aligned.take(as_given), naive_score.UNIT, history)


def note_notation(detected: str, name: str) -> None:
    note(f"{detected}; {option(name, False)} takes them as they are spelt")


@documented(describe_method_options(OPTIONS))
def align(
    pairs: StringRows,
    *,
    method: Method = "candid",
    tokens: bool = False,
    ipa: bool = False,
    asjp: bool | None = None,
    digraphs: Sequence[str] | None = None,
    min_score: float | None = None,
    affinities: AffinityRows | None = None,
    source_affinities: AffinityRows | None = None,
    target_affinities: AffinityRows | None = None,
    bias: BiasRows | None = None,
    backend: str = "auto",
    threads: int | None = None,
    **options: Unpack[AlignerOptions],
) -> Alignment:
    """Align pairs of words, and find their sound correspondences.

    The parameters after `threads` each belong to some methods only.

    Parameters
    ----------
    pairs
        Rows of (source, target).
    method
        "candid" is Broza's method, which aligns segments and keeps one target for each source word. "symbols" aligns
        single symbols, and keeps every pair.
    tokens
        Whether the words are already split into symbols by spaces.
    digraphs
        Letter sequences that are one symbol. None is those of the thesis for "candid" on spelling, and otherwise none.
    min_score
        Pairs that score less are dropped, and give no rules. None keeps all.
    affinities
        For candid: rows of (source symbol, target symbol, True if identical or False if related). None takes the
        built-in table.
    source_affinities
        The same within the source language.
    target_affinities
        The same within the target language.
    bias
        For candid: rows of (source string, target string, the segment's score from 0 to 100). None is no bias.

    Returns
    -------
    Alignment
        The aligned pairs, with their rules.

    Examples
    --------
    >>> [pair] = morphgpu.align([("noche", "noite")], method="symbols", digraphs=["ch"])
    >>> pair.source_segments, pair.target_segments
    (['n', 'o', '', 'ch', 'e'], ['n', 'o', 'i', 't', 'e'])
    """
    check_choice("method", method, OPTIONS)
    settings: Any = make_options(OPTIONS[method], method, options)
    if min_score is not None:
        check_range("min_score", min_score, -inf)
    if method != "candid" and any(
        rows is not None for rows in (affinities, source_affinities, target_affinities, bias)
    ):
        raise InputError("affinity and bias tables belong to method candid; leave them out")
    sources, targets = as_columns(pairs, "pairs", (2,))
    sources = as_strings(sources, "sources")
    targets = as_strings(targets, "targets")
    if tokens:
        sources = all_bare_segments(sources)
        targets = all_bare_segments(targets)
    if asjp is None and not ipa and (asjp := looks_like_asjp(sources + targets)):
        note_notation("the words look like ASJP code, and are read as that", "asjp")
    spelling = spelling_for(method, tokens, digraphs, ipa, asjp)
    text = _encode_pairs(sources, targets, spelling)
    every = np.arange(len(sources))
    left, right = text.words.split_at(len(sources))

    @cache  # the user's rows can be read only once
    def candid_tables() -> tuple[Affinities, Bias]:
        tables = affinity_tables(
            text, describe(text, spelling.notation), source_affinities, affinities, target_affinities
        )
        return tables, bias_table(bias, spelling.encode, text.alphabet)

    def run(device: Backend, count: int, settings: Any) -> _Outcome:
        sides = left.part(0, count), right.part(0, count)
        if not count:
            return _Outcome(every, Aligned.empty(), 1, [])
        if method == "symbols":
            aligned = symbols.align_by_symbols(*sides, describe(text, spelling.notation), settings, device)
            return _Outcome(every, aligned, UNIT, [])
        return _by_candid(*sides, *candid_tables(), settings, device)

    def trial(device: Backend) -> np.ndarray:
        return run(device, TRIAL_WORDS, brief(settings)).aligned.totals

    rounds = most_rounds(settings, len(sources)) if method == "candid" else 1
    seconds = rounds * len(sources) / _PAIRS_PER_SECOND[method]
    outcome = run(select_backend(backend, threads, seconds, trial), len(sources), settings)
    rows, aligned, unit, history = outcome
    scores = aligned.totals / (unit * (left.lengths + right.lengths)[rows])
    if min_score is not None:
        kept = np.flatnonzero(scores >= min_score)
        rows, aligned, scores = rows[kept], aligned.take(kept), scores[kept]
    if not np.array_equal(rows, every):
        text = text.take(np.append(rows, rows + len(every)))
        sources = [sources[row] for row in rows.tolist()]
        targets = [targets[row] for row in rows.tolist()]
    return Alignment(AlignedList(method, spelling, sources, targets, text, aligned, scores, history), backend, threads)
