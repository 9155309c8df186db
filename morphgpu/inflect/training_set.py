"""An Inflector's examples: the training pairs of its method, and a lookup whose forms come before any prediction."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from morphgpu.base.serialisation import Header, Stored, checked_strings
from morphgpu.errors import InputError
from morphgpu.io.archive import Arrays
from morphgpu.text.symbols import composed
from morphgpu.text.tags import Bundle, TagsLike, number_bundles, parse_bundle, with_features_apart, write_bundle
from morphgpu.text.typography import all_plain

from .phrases import Side, head_sides


@dataclass(frozen=True)
class TrainingSet:
    lemmas: list[str]
    forms: list[str]
    bundles: list[Bundle]  # distinct
    numbers: np.ndarray  # (examples,) into `bundles`
    reverse: bool  # whether the forms are the sources
    typed_tags: tuple[str, ...] = ()  # some bundles, in the user's own order

    @property
    def _also_untagged(self) -> bool:
        """A form is often lemmatised without its tags, so in reverse every example is learnt without them as well."""
        return self.reverse and () not in self.bundles

    def number_bundles(self, tags: TagsLike, size: int) -> tuple[list[Bundle], np.ndarray]:
        """The tags of some queries, parsed as its own were."""
        return number_bundles(tags, size)

    @cached_property
    def training_bundles(self) -> list[Bundle]:
        return [*self.bundles, ()] if self._also_untagged else self.bundles

    def pairs(self) -> tuple[list[str], list[str], np.ndarray]:
        """The sources, the targets, and their numbers in `training_bundles`."""
        sources, targets = (self.forms, self.lemmas) if self.reverse else (self.lemmas, self.forms)
        if not self._also_untagged:
            return sources, targets, self.numbers
        return sources * 2, targets * 2, np.append(self.numbers, np.full(len(sources), len(self.bundles)))

    @cached_property
    def _sources(self) -> frozenset[str]:
        """Quicker to make and to search than the keys of `targets`."""
        return frozenset(all_plain(composed(self.forms if self.reverse else self.lemmas)))

    @cached_property
    def targets(self) -> dict[tuple[str, Bundle], list[str]]:
        """For each plain source and its bundle, most frequent first."""
        sources, targets, numbers = self.pairs()
        sources = all_plain(composed(sources))
        found = defaultdict(list)
        for (source, target, number), _ in Counter(zip(sources, targets, numbers.tolist(), strict=True)).most_common():
            found[source, self.training_bundles[number]].append(target)
        return dict(found)

    def answers(self, strings: list[str], bundles: list[Bundle], numbers: np.ndarray) -> dict[int, list[str]]:
        """For the row of each composed query that is in the training set: its targets, most frequent first."""
        strings = all_plain(strings)
        is_known = np.frombuffer(bytes(map(self._sources.__contains__, strings)), bool)
        cells = {row: (strings[row], bundles[numbers[row]]) for row in np.flatnonzero(is_known).tolist()}
        return {row: self.targets[cell] for row, cell in cells.items() if cell in self.targets}

    @cached_property
    def head_sides(self) -> Counter[Side | None]:
        return head_sides(*self.pairs()[:2])

    def take(self, rows: np.ndarray) -> Self:
        used, numbers = np.unique(self.numbers[rows], return_inverse=True)
        lemmas, forms = (list(map(words.__getitem__, rows.tolist())) for words in (self.lemmas, self.forms))
        return type(self)(lemmas, forms, [self.bundles[number] for number in used], numbers, self.reverse)

    @cached_property
    def written_bundles(self) -> list[str]:
        return list(map(write_bundle, self.bundles))

    @cached_property
    def typed_bundles(self) -> list[str]:
        """For results whose tags no query gives."""
        typed = {parse_bundle(with_features_apart(tags)): tags for tags in self.typed_tags}
        return list(map(typed.get, self.bundles, self.written_bundles))

    def rows(self) -> list[tuple[str, str, str]]:
        return list(zip(self.lemmas, self.forms, map(self.written_bundles.__getitem__, self.numbers), strict=True))

    def store(self) -> tuple[Header, Stored]:
        header = {"reverse": self.reverse, "bundles": self.written_bundles, "lemmas": self.lemmas, "forms": self.forms}
        if self.typed_tags:
            header["typed_tags"] = list(self.typed_tags)
        return header, {"examples.bundles": self.numbers}

    @classmethod
    def restore(cls, header: Header, arrays: Arrays) -> Self:
        bundles = list(map(parse_bundle, header["bundles"]))
        lemmas = checked_strings(header["lemmas"], distinct=False)
        forms = checked_strings(header["forms"], distinct=False)
        if len(lemmas) != len(forms) or not lemmas:
            raise InputError("its examples do not pair up")
        numbers = arrays.checked("examples.bundles", np.int64, (len(lemmas),), 0, len(bundles) - 1)
        typed_tags = tuple(checked_strings(header.get("typed_tags", [])))
        return cls(lemmas, forms, bundles, numbers, bool(header["reverse"]), typed_tags)
