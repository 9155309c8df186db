"""Divisions in other tools' formats."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from math import log

from ..errors import InputError, shorten
from .output import write_text

_WORD_START = "▁"


def write_morfessor(path: str, divisions: Iterable[Sequence[str]], counts: Iterable[int]) -> None:
    """Morfessor's text model: `count morph + morph`."""
    totals: Counter[str] = Counter()
    for morphs, count in zip(divisions, counts, strict=True):
        if any(morph != morph.strip() or " + " in f" {morph} " and len(morph) > 1 for morph in morphs):
            raise InputError(
                f"{path}: Morfessor's format cannot hold the spaces of {shorten(''.join(morphs))}; remove that word"
            )
        totals[" + ".join(morphs)] += count
    write_text(path, ["".join(f"{max(count, 1)} {division}\n" for division, count in totals.items())])


def write_tokenizer(path: str, divisions: Iterable[Sequence[str]], lower_case: bool) -> None:
    """A Hugging Face Unigram tokenizer whose pieces are the morphs, scored by the words that use them."""
    pieces: Counter[str] = Counter()
    for first, *rest in divisions:
        own = [(_WORD_START + first), *rest]
        pieces.update(piece.lower() if lower_case else piece for piece in own)
    total = sum(pieces.values()) + 1
    scores = {piece: log(count / total) for piece, count in pieces.most_common()}
    for letter in sorted(
        {_WORD_START, *"".join(pieces)} - scores.keys()
    ):  # so that any word of these letters can be spelt
        scores[letter] = log(0.1 / total)
    spaces = {"type": "Metaspace", "replacement": _WORD_START, "prepend_scheme": "always", "split": True}
    tokenizer: dict[str, object] = {
        "version": "1.0",
        "truncation": None,
        "padding": None,
        "added_tokens": [],
        "normalizer": {"type": "Sequence", "normalizers": [{"type": "NFC"}, *[{"type": "Lowercase"}] * lower_case]},
        "pre_tokenizer": spaces,
        "post_processor": None,
        "decoder": spaces,
        "model": {
            "type": "Unigram",
            "unk_id": 0,
            "byte_fallback": False,
            "vocab": [
                ["<unk>", 0.0],
                *([piece, round(score, 6)] for piece, score in scores.items() if piece != "<unk>"),
            ],
        },
    }
    write_text(path, [json.dumps(tokenizer, ensure_ascii=False)])
