"""Divisions in other tools' formats."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from math import log

from ..errors import InputError, shorten
from .output import write_text

_WORD_START = "▁"


def _confuses_morfessor(morph: str) -> bool:
    return morph != morph.strip() or (len(morph) > 1 and " + " in f" {morph} ")


def write_morfessor(path: str, divisions: Iterable[Sequence[str]], counts: Iterable[int]) -> None:
    """Morfessor's text model: `count morph + morph`."""
    totals: Counter[str] = Counter()
    for morphs, count in zip(divisions, counts, strict=True):
        if any(map(_confuses_morfessor, morphs)):
            word = shorten("".join(morphs))
            raise InputError(f"{path}: Morfessor's format cannot hold the spaces of {word}; remove that word")
        totals[" + ".join(morphs)] += count
    write_text(path, ["".join(f"{max(count, 1)} {division}\n" for division, count in totals.items())])


def _piece_scores(divisions: Iterable[Sequence[str]], lower_case: bool) -> dict[str, float]:
    counts: Counter[str] = Counter()
    for first, *rest in divisions:
        pieces = [_WORD_START + first, *rest]
        counts.update(map(str.lower, pieces) if lower_case else pieces)
    total = counts.total() + 1
    scores = {piece: log(count / total) for piece, count in counts.most_common()}
    letters = {_WORD_START, *"".join(counts)}
    for letter in sorted(letters - scores.keys()):  # so that any word of these letters can be spelt
        scores[letter] = log(0.1 / total)
    return scores


def write_tokenizer(path: str, divisions: Iterable[Sequence[str]], lower_case: bool) -> None:
    """A Hugging Face Unigram tokenizer whose pieces are the morphs, scored by the words that use them."""
    scores = _piece_scores(divisions, lower_case)
    vocabulary = [["<unk>", 0.0], *([piece, round(score, 6)] for piece, score in scores.items() if piece != "<unk>")]
    normalisers = ["NFC", "Lowercase"] if lower_case else ["NFC"]
    spaces = {"type": "Metaspace", "replacement": _WORD_START, "prepend_scheme": "always", "split": True}
    tokenizer: dict[str, object] = {
        "version": "1.0",
        "truncation": None,
        "padding": None,
        "added_tokens": [],
        "normalizer": {"type": "Sequence", "normalizers": [{"type": name} for name in normalisers]},
        "pre_tokenizer": spaces,
        "post_processor": None,
        "decoder": spaces,
        "model": {"type": "Unigram", "unk_id": 0, "byte_fallback": False, "vocab": vocabulary},
    }
    write_text(path, [json.dumps(tokenizer, ensure_ascii=False)])
