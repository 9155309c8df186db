"""Language profiles: letter classes, multi-letter symbols, folds and pronunciation rules, read from TOML."""

import os
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from morphgpu.errors import InputError, check_choice

from .case import TURKIC, Casing, has_dotless_i
from .clusters import SPLITS, in_order
from .symbols import MAX_SYMBOLS, Text, encode, fold

EDGE = "#"  # in a rule's context, the start or end of the word
_CONTEXTS = ("before", "not_before", "after", "not_after")
_BUILT_IN = Path(__file__).with_name("profiles")

LanguageLike = str | os.PathLike[str] | None


@dataclass(frozen=True)
class Rule:
    source: str
    target: str
    contexts: dict[str, list[str]]  # by the names in _CONTEXTS


@dataclass(frozen=True)
class Language:
    profile: dict[str, Any] = field(default_factory=dict)  # as read, so that a model file can carry it
    symbols: Sequence[str] = ()
    folds: dict[str, str] = field(default_factory=dict)
    rules: Sequence[Rule] = ()
    small: dict[str, str] = field(default_factory=dict)  # the capitals whose small letters are not Unicode's
    splits: tuple[str, ...] = ()  # where clusters come apart

    @cached_property
    def casing(self) -> Casing:
        return Casing(self.small)

    def encode(self, strings: Sequence[str], keep_case: bool, limit: int | None = MAX_SYMBOLS) -> Text:
        return encode(
            strings, keep_case=keep_case, small=self.small, multi=self.symbols, splits=self.splits, limit=limit
        )

    def with_splits(self, splits: Collection[str]) -> "Language":
        """The same language with these in place of its own."""
        if set(splits) == set(self.splits):
            return self
        return from_profile(self.profile | {"splits": list(in_order(splits))})

    def with_case_of(self, words: Sequence[str]) -> "Language":
        """A language that is not named takes its letters I from the words."""
        is_turkic = not self.profile and has_dotless_i(words)
        return from_profile({"small": TURKIC}) if is_turkic else self

    def fold(self, symbol: str) -> str:
        return self.folds.get(symbol) or fold(symbol)

    def fold_table(self, alphabet: Sequence[str]) -> np.ndarray:
        """Each symbol's folded symbol, numbered in code point order, on which the ties of Pérez's tiling depend."""
        folded = list(map(self.fold, alphabet))
        numbers = {symbol: number for number, symbol in enumerate(sorted(set(folded)))}
        return np.array([numbers[symbol] for symbol in folded], np.int32)

    def sound_table(self, alphabet: Sequence[str]) -> np.ndarray:
        """Each symbol's group of like sounds: those that fold alike, or that rules exchange."""
        folds = self.fold_table(alphabet)
        folded = dict(zip(alphabet, folds.tolist(), strict=True))
        groups = np.arange(folds.max() + 1)
        for rule in self.rules:
            if rule.source in folded and rule.target in folded:
                groups[groups == groups[folded[rule.target]]] = groups[folded[rule.source]]
        _, numbers = np.unique(groups, return_inverse=True)
        return numbers[folds]


def load_language(language: LanguageLike | Language) -> Language:
    """The profile of a built-in language, or the one in a file. None is a language with no rules."""
    if language is None:
        return Language()
    if isinstance(language, Language):
        return language
    import tomllib

    built_in = {path.stem: path for path in _BUILT_IN.glob("*.toml")}
    path = built_in.get(str(language), Path(language))
    if not os.path.exists(path) or os.path.isdir(path):
        raise InputError(f"no language {str(language)!r}; give {', '.join(built_in)} or the path of a profile file")
    try:
        return from_profile(tomllib.loads(unicodedata.normalize("NFC", path.read_text("utf-8-sig"))))
    except (OSError, ValueError, RecursionError) as error:
        problem = "its brackets nest too deeply" if isinstance(error, RecursionError) else error
        raise InputError(f"{path}: {problem}. A profile is UTF-8 TOML, as in docs/languages.md") from None


def from_profile(profile: dict[str, Any]) -> Language:
    _check_keys(profile, ("name", "symbols", "classes", "folds", "small", "splits", "rules"), "the profile")
    classes = profile.get("classes", {})
    folds = profile.get("folds", {})
    entries = profile.get("rules", [])
    if not (isinstance(classes, dict) and isinstance(folds, dict) and isinstance(entries, list)):
        raise InputError("classes and folds must be tables, and rules a list")
    _strings([profile.get("name", "unnamed"), *folds.values()], "the name with the folds")
    rules = []
    for number, entry in enumerate(entries, 1):
        rules += _read_rule(entry, classes, f"rule {number}")
    symbols = _strings(profile.get("symbols", []), "symbols")
    splits = _strings(profile.get("splits", []), "splits")
    for split in splits:
        check_choice("a split", split, SPLITS)
    return Language(profile, symbols, folds, rules, _read_small(profile), in_order(splits))


def _read_small(profile: dict[str, Any]) -> dict[str, str]:
    small = profile.get("small", {})
    letters = [*small, *small.values()] if isinstance(small, dict) else [None]
    if not all(isinstance(letter, str) and len(letter) == 1 for letter in letters):
        raise InputError("small must be a table that gives one small letter for each capital")
    return small


def _read_rule(entry: Any, classes: dict[str, Any], where: str) -> list[Rule]:
    """The rule, and its inverse if it runs both ways."""
    _check_keys(entry, ("from", "to", "both_ways", *_CONTEXTS), where)
    source, target = entry.get("from"), entry.get("to")
    if not (source and isinstance(source, str) and isinstance(target, str)):
        raise InputError(f"{where} needs the strings 'from', which is not empty, and 'to'")
    contexts = {}
    for side in _CONTEXTS:
        value = entry.get(side)
        if value is None:
            continue
        if isinstance(value, str) and value not in classes:
            raise InputError(f"{where} names the class {value!r}; define it, or write [{value!r}] for the letters")
        contexts[side] = _strings(classes[value] if isinstance(value, str) else value, f"{side} in {where}")
    if not entry.get("both_ways"):
        return [Rule(source, target, contexts)]
    if not target:
        raise InputError(f"{where} deletes, so it cannot run both ways")
    return [Rule(source, target, contexts), Rule(target, source, contexts)]


def _check_keys(table: object, allowed: Sequence[str], where: str) -> None:
    if not isinstance(table, dict):
        raise InputError(f"{where} must be a table")
    if unknown := table.keys() - set(allowed):
        raise InputError(f"{where} has the key {min(unknown)!r}; the keys are {', '.join(allowed)}")


def _strings(value: object, where: str) -> list[str]:
    if not (isinstance(value, list) and all(isinstance(item, str) and item for item in value)):
        raise InputError(f"{where} must be a list of strings that are not empty")
    return value
