"""`align`: from pairs of words to an Alignment, by either method."""

from collections.abc import Sequence
from math import inf
from typing import Any

import numpy as np

from ..devices import select_backend
from ..errors import InputError, WordError, check_choice, check_range
from ..inputs import as_columns, as_strings
from ..ops import naive
from ..ops.align import Aligned
from ..options import make_options
from . import by_symbols
from .affinities import affinity_tables, bias_table
from .alignment import Alignment, Spelling
from .candid import Candid, CandidOptions
from .hypothesis import Dictionary
from .sounds import describe

OPTIONS: dict[str, type] = {"candid": CandidOptions, "symbols": by_symbols.SymbolOptions}
THESIS_DIGRAPHS = ["ch", "ll", "rr", "qu", "gn", "lh", "nh"]
MAX_ALPHABET = 5000  # the tables have a cell for each two symbols


def spelling_for(method: str, tokens: bool, digraphs: Sequence[str] | None) -> Spelling:
    default = THESIS_DIGRAPHS * (method == "candid")
    return Spelling(
        bool(tokens), list(dict.fromkeys(default if digraphs is None else as_strings(digraphs, "digraphs")))
    )


def align(
    pairs: Any,
    *,
    method: str = "candid",
    tokens: bool = False,
    digraphs: Sequence[str] | None = None,
    min_score: float | None = None,
    affinities: Any = None,
    source_affinities: Any = None,
    target_affinities: Any = None,
    bias: Any = None,
    backend: str = "auto",
    threads: int | None = None,
    **options: Any,
) -> Alignment:
    """Align (source, target) pairs. `candid` keeps one target for each source word; `symbols` keeps every pair."""
    check_choice("method", method, OPTIONS)
    settings: Any = make_options(OPTIONS[method], method, options)
    if min_score is not None:
        check_range("min_score", min_score, -inf)
    tables = source_affinities, affinities, target_affinities
    if method != "candid" and any(table is not None for table in (*tables, bias)):
        raise InputError("affinity and bias tables belong to method candid; leave them out")
    sources, targets = (
        as_strings(side, name)
        for side, name in zip(as_columns(pairs, "pairs", (2,)), ("sources", "targets"), strict=True)
    )
    spelling, count = spelling_for(method, tokens, digraphs), len(sources)
    try:
        text = spelling.encode(sources + targets)
        if len(blank := np.flatnonzero(text.words.lengths == 0).tolist()):
            raise WordError(blank, "one side of the pair has no symbols; fill it in or remove the pair")
    except WordError as error:
        raise WordError([error.positions[0] % count], error.problem) from None
    if len(text.alphabet) > MAX_ALPHABET:
        raise InputError(
            f"the pairs have {len(text.alphabet):,} distinct symbols; transcribe them with at most {MAX_ALPHABET:,}"
        )
    device = select_backend(backend, threads)
    left, right = text.words.part(0, count), text.words.part(count, 2 * count)
    rows, unit = np.arange(count), by_symbols.UNIT
    history: list[int] = []
    if not count:
        aligned = Aligned(rows, rows, np.zeros(1, np.int64), rows)
    elif method == "symbols":
        aligned = by_symbols.align_by_symbols(left, right, describe(text.alphabet), settings, device)
    else:
        # In sorted order, so that the order of the input cannot matter.
        _, firsts, words = np.unique(np.array(left.keys()), return_index=True, return_inverse=True)
        translations = np.unique(np.array(right.keys()), return_inverse=True)[1]
        entries = np.unique(words * count + translations, return_index=True)[1]
        dictionary = Dictionary(left.take(firsts), right.take(entries), words[entries])
        guides = affinity_tables(text, *tables), bias_table(bias, spelling.encode, text.alphabet)
        best, history = Candid(dictionary, *guides, settings, device).run()
        order = np.argsort(firsts)
        rows, aligned, unit = entries[best.chosen[order]], best.aligned.take(order), naive.UNIT
    scores = aligned.totals / (unit * (left.lengths + right.lengths)[rows])
    if min_score is not None:
        kept = np.flatnonzero(scores >= min_score)
        rows, aligned, scores = rows[kept], aligned.take(kept), scores[kept]
    if not np.array_equal(rows, np.arange(count)):
        sources, targets = ([side[row] for row in rows.tolist()] for side in (sources, targets))
        text = text.take(np.append(rows, rows + count))
    return Alignment(method, spelling, (sources, targets), text, aligned, scores, history, (backend, threads))
