"""Sentences of tokens as flat columns, and what Python callers may pass for them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from operator import itemgetter
from typing import Any, Self

import numpy as np

from morphgpu.core.ragged import offsets, run_numbers
from morphgpu.errors import InputTypeError
from morphgpu.text.inputs import as_list, as_strings, cell_as_text, table_columns

_UNSET = "_"  # in CoNLL-U


@dataclass(frozen=True, eq=False)
class Tokens:
    forms: list[str]
    tags: list[str]  # empty where there are none
    lemmas: list[str]  # likewise
    sentence_splits: np.ndarray  # (sentences + 1,)

    @classmethod
    def of(cls, sentences: Sequence[Sequence[tuple[str, str, str]]]) -> Self:
        """From rows of lemma, form and tags."""
        rows = list(chain.from_iterable(sentences))
        lemmas, forms, tags = (list(map(itemgetter(column), rows)) for column in range(3))
        return cls(forms, tags, lemmas, offsets(np.fromiter(map(len, sentences), np.int64)))

    @classmethod
    def of_forms(cls, sentences: Sequence[Sequence[str]]) -> Self:
        forms = list(chain.from_iterable(sentences))
        return cls(forms, [""] * len(forms), [""] * len(forms), offsets(np.fromiter(map(len, sentences), np.int64)))

    def __len__(self) -> int:
        return len(self.forms)

    @cached_property
    def sentences(self) -> np.ndarray:
        """Each token's."""
        return run_numbers(np.diff(self.sentence_splits))

    def batches(self, size: int) -> Iterator[Self]:
        """Whole sentences, with about so many tokens."""
        splits = self.sentence_splits
        firsts = np.unique(np.searchsorted(splits, np.arange(0, len(self), size))).tolist()
        for first, last in zip(firsts, [*firsts[1:], len(splits) - 1], strict=False):
            part = slice(splits[first], splits[last])
            if part.start < part.stop:
                columns = self.forms[part], self.tags[part], self.lemmas[part]
                yield type(self)(*columns, splits[first : last + 1] - part.start)


def _from_fields(token: Mapping[str, Any]) -> tuple[Any, Any, Any]:
    """As the `conllu` package and Stanza give a token."""
    features = token.get("feats") or ""
    if isinstance(features, Mapping):
        features = "|".join(f"{name}={value}" for name, value in features.items())
    parts = token.get("tags"), token.get("upos"), *features.split("|")
    form = token.get("form", token.get("text"))
    lemma = token.get("lemma")
    tags = ";".join(part for part in parts if part and part != _UNSET)
    return "" if lemma == _UNSET and form != _UNSET else lemma, form, tags


def _row(token: Any, is_example: bool) -> tuple[Any, Any, Any]:
    if isinstance(token, str) and not is_example:
        return "", token, ""
    if isinstance(token, Mapping):
        return _from_fields(token)
    cells = tuple(token) if isinstance(token, Iterable) and not isinstance(token, str) else ()
    if len(cells) == 3:
        return cells
    if len(cells) == 2:
        return (*cells, "") if is_example else ("", *cells)
    wanted = "(lemma, form) or (lemma, form, tags)" if is_example else "a form or (form, tags)"
    raise InputTypeError(f"sentences: a token is {token!r}; give {wanted}")


def _is_word(token: Any) -> bool:
    """And not a multiword token or an empty node, whose id is a range or a decimal."""
    return not isinstance(token, Mapping) or isinstance(token.get("id", 0), int)


def _are_plain_rows(sentences: list[list[Any]]) -> bool:
    rows = list(chain.from_iterable(sentences))
    are_triples = set(map(type, rows)) == {tuple} and set(map(len, rows)) == {3}
    return are_triples and set(map(type, chain.from_iterable(rows))) == {str} and all(map(itemgetter(1), rows))


def _checked(sentences: list[list[Any]], is_example: bool) -> Tokens:
    if _are_plain_rows(sentences):
        return Tokens.of(sentences)
    tokens = Tokens.of([[_row(token, is_example) for token in filter(_is_word, sentence)] for sentence in sentences])
    tags = [";".join(tags) if isinstance(tags, list | tuple | set) else cell_as_text(tags) for tags in tokens.tags]
    lemmas = list(map(cell_as_text, tokens.lemmas))
    return Tokens(as_strings(tokens.forms, "the tokens' forms"), tags, lemmas, tokens.sentence_splits)


def as_examples(sentences: Any) -> Tokens:
    """A row of strings, in the place of a sentence, is a sentence of one token."""
    if hasattr(sentences, "columns"):
        sentences = zip(*table_columns(sentences), strict=True)
    listed = as_list(sentences.items() if isinstance(sentences, Mapping) else sentences, "sentences")
    listed = [as_list(sentence, "a sentence") for sentence in listed]
    return _checked([[row] if row and isinstance(row[0], str) else row for row in listed], is_example=True)


def as_queries(sentences: list[list[Any]]) -> Tokens:
    if set(map(type, chain.from_iterable(sentences))) <= {str}:
        tokens = Tokens.of_forms(sentences)
        as_strings(tokens.forms, "the tokens' forms")
        return tokens
    return _checked(sentences, is_example=False)
