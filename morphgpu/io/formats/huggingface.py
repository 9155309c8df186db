"""Hugging Face's `tokenizer.json`, and the folder that `transformers` opens. Both are only written."""

import json
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count, islice
from math import log
from typing import Any

from morphgpu.errors import InputError, check_range
from morphgpu.text.case import Casing

from ..atomic import names_folder, write_failure
from ..output import write_text

_WORD_START = "▁"
_BYTES = [f"<0x{byte:02X}>" for byte in range(256)]
_MAX_ENTRIES = 2**22
_FOLDER_FILES = ("tokenizer.json", "tokenizer_config.json")
_PAD, _BOS, _EOS = "<pad>", "<s>", "</s>"
# What a special token is for, by its name without brackets. An earlier name is preferred.
_ROLES = {
    "pad_token": ["pad", "padding"],
    "bos_token": ["bos", "s", "startoftext", "begin_of_text", "cls"],
    "eos_token": ["eos", "/s", "endoftext", "end_of_text", "sep"],
    "cls_token": ["cls"],
    "sep_token": ["sep"],
    "unk_token": ["unk"],
    "mask_token": ["mask"],
}


def tokenizer_files(path: str) -> list[str]:
    """The files that an export to `path` writes."""
    return [os.path.join(path, name) for name in _FOLDER_FILES] if names_folder(path) else [path]


def _roles(special_tokens: Iterable[str]) -> dict[str, str]:
    by_name = {token.strip("<>[]|").lower(): token for token in special_tokens}
    found = {role: [by_name[name] for name in names if name in by_name] for role, names in _ROLES.items()}
    return {role: tokens[0] for role, tokens in found.items() if tokens}


def complete_special_tokens(path: str, special_tokens: Sequence[str]) -> list[str]:
    """A folder can always pad, and has start and end tokens unless the user chose the tokens."""
    if not names_folder(path) or "pad_token" in _roles(special_tokens):
        return list(special_tokens)
    return [*special_tokens, _PAD] if special_tokens else [_PAD, _BOS, _EOS]


def _added_tokens(ids: Mapping[str, int]) -> list[dict[str, object]]:
    as_written = {"single_word": False, "lstrip": False, "rstrip": False, "normalized": False, "special": True}
    return [{"id": number, "content": token, **as_written} for token, number in ids.items()]


def _post_processor(roles: Mapping[str, str], ids: Mapping[str, int]) -> dict[str, object]:
    """It gives `start A end`, and for a pair `start A end B end`."""

    def special(role: str, type_id: int) -> list[dict[str, object]]:
        return [{"SpecialToken": {"id": roles[role], "type_id": type_id}}] if role in roles else []

    single = [*special("bos_token", 0), {"Sequence": {"id": "A", "type_id": 0}}, *special("eos_token", 0)]
    pair = [*single, {"Sequence": {"id": "B", "type_id": 1}}, *special("eos_token", 1)]
    tokens = {token: {"id": token, "ids": [number], "tokens": [token]} for token, number in ids.items()}
    return {"type": "TemplateProcessing", "single": single, "pair": pair, "special_tokens": tokens}


def _write(path: str, tokenizer: dict[str, Any]) -> None:
    if not names_folder(path):
        write_text(path, [json.dumps(tokenizer, ensure_ascii=False)])
        return
    ids = {token["content"]: token["id"] for token in tokenizer["added_tokens"]}
    roles = _roles(ids)
    tokenizer = tokenizer | {"post_processor": _post_processor(roles, ids)}
    config = {
        "tokenizer_class": "PreTrainedTokenizerFast",
        "model_input_names": ["input_ids", "attention_mask"],
        "clean_up_tokenization_spaces": False,
        **roles,
    }
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise write_failure(path, error) from None
    for file, content in zip(tokenizer_files(path), (tokenizer, config), strict=True):
        write_text(file, [json.dumps(content, ensure_ascii=False)])


def _piece_scores(segmentations: Iterable[Sequence[str]], spell: Callable[[str], str]) -> dict[str, float]:
    counts: Counter[str] = Counter()
    for first, *rest in segmentations:
        counts.update(map(spell, [_WORD_START + first, *rest]))
    total = counts.total() + 1
    scores = {piece: log(count_of_piece / total) for piece, count_of_piece in counts.most_common()}
    letters = {_WORD_START, *"".join(counts)}
    for letter in sorted(letters - scores.keys()):  # so that any word of these letters can be spelt
        scores[letter] = log(0.1 / total)
    return scores


def _normalisers(casing: Casing | None, decompose: bool, has_sigma: bool) -> list[dict[str, object]]:
    def replacing(old: str, new: str) -> dict[str, object]:
        return {"type": "Replace", "pattern": {"Regex": old}, "content": new}

    steps: list[dict[str, object]] = [{"type": "NFC"}]
    if casing:
        steps += [replacing(re.escape(capital), small) for capital, small in casing.small.items()]
        steps += [replacing(r"(?<=\w)Σ(?!\w)", "ς")] * has_sigma  # Lowercase goes letter by letter
        steps.append({"type": "Lowercase"})
    return steps + [{"type": "NFD"}] * decompose


def write_tokenizer(path: str, segmentations: Sequence[Sequence[str]], casing: Casing | None, decompose: bool) -> None:
    """A Hugging Face Unigram tokenizer whose pieces are the morphs, scored by the words that use them.

    With a `casing` it ignores case. It must `decompose` if a morph may end inside a character.
    """

    def spell(piece: str) -> str:
        piece = unicodedata.normalize("NFC", piece)
        return unicodedata.normalize("NFD" if decompose else "NFC", casing.lower(piece) if casing else piece)

    scores = _piece_scores(segmentations, spell)
    special_tokens = complete_special_tokens(path, [])
    entries = dict.fromkeys(["<unk>", *special_tokens], 0.0)
    special_ids = {token: number for number, token in enumerate(entries)} if special_tokens else {}
    entries |= {piece: round(score, 6) for piece, score in scores.items() if piece not in entries}
    spaces = {"type": "Metaspace", "replacement": _WORD_START, "prepend_scheme": "always", "split": True}
    tokenizer: dict[str, object] = {
        "version": "1.0",
        "truncation": None,
        "padding": None,
        "added_tokens": _added_tokens(special_ids),
        "normalizer": {"type": "Sequence", "normalizers": _normalisers(casing, decompose, has_sigma="ς" in scores)},
        "pre_tokenizer": spaces,
        "post_processor": None,
        "decoder": spaces,
        "model": {"type": "Unigram", "unk_id": 0, "byte_fallback": False, "vocab": list(entries.items())},
    }
    _write(path, tokenizer)


def check_vocabulary(size: int, special_tokens: Sequence[str]) -> int:
    """The room that a lossless tokenizer of this size has for pieces."""
    if len(set(special_tokens) - set(_BYTES)) < len(special_tokens) or not all(map(str.strip, special_tokens)):
        raise InputError("the special tokens must differ from each other and from <0x00> to <0xFF>, and not be blank")
    fixed = len(_BYTES) + len(special_tokens)
    check_range("vocab_size", size, fixed + 1, _MAX_ENTRIES, whole=True)
    return size - fixed


def write_lossless_tokenizer(path: str, pieces: Mapping[str, float], size: int, special_tokens: Sequence[str]) -> None:
    """A Unigram tokenizer that changes no text. What no piece spells goes as bytes, and spare entries are reserved."""
    lowest = min(pieces.values(), default=0) - 1
    entries = dict.fromkeys(special_tokens, 0.0) | dict.fromkeys(_BYTES, lowest) | dict(pieces)
    reserved = (name for number in count() if (name := f"<reserved{number}>") not in special_tokens)
    entries |= dict.fromkeys(islice(reserved, size - len(entries)), lowest)

    def replacing(old: str, new: str) -> dict[str, object]:
        return {"type": "Replace", "pattern": {"String": old}, "content": new}

    # A space goes before the text, and so after each special token, so that a first word is like any other.
    spaces_off = [replacing(token + " ", token) for token in special_tokens]
    spaces_off.append({"type": "Replace", "pattern": {"Regex": r"\A "}, "content": ""})
    tokenizer = {
        "version": "1.0",
        "truncation": None,
        "padding": None,
        "added_tokens": _added_tokens({token: number for number, token in enumerate(special_tokens)}),
        "normalizer": {"type": "Prepend", "prepend": " "},
        # With < apart, no text can be taken for the name of a byte.
        "pre_tokenizer": {
            "type": "Split",
            "pattern": {"Regex": r" ?[^\s<]+|[\s<]"},
            "behavior": "Isolated",
            "invert": False,
        },
        "post_processor": None,
        "decoder": {"type": "Sequence", "decoders": [{"type": "ByteFallback"}, {"type": "Fuse"}, *spaces_off]},
        "model": {
            "type": "Unigram",
            "unk_id": len(special_tokens),  # the format needs one, though the bytes leave nothing unknown
            "byte_fallback": True,
            "vocab": [[piece, round(score, 6)] for piece, score in entries.items()],
        },
    }
    _write(path, tokenizer)
