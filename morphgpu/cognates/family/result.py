"""What `cognate_sets` returns."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import compress
from typing import overload

import numpy as np

from morphgpu.core.numbering import numbered_as_met
from morphgpu.docstrings import documented
from morphgpu.errors import InputError
from morphgpu.io.atomic import PathLike, plain_suffix
from morphgpu.io.formats.cldf import write_cldf
from morphgpu.io.formats.lingpy import write_lingpy
from morphgpu.io.formats.newick import PHYLIP_EXTENSIONS, write_newick, write_phylip
from morphgpu.io.formats.nexus import write_nexus
from morphgpu.io.html import card
from morphgpu.io.results import write_table
from morphgpu.io.schemas.cognates import Cognate, Morpheme, Original
from morphgpu.text.inputs import as_list

from .distances import check_language_count, family_tree, shared_cognates
from .patterns import Pattern, find_patterns


class CognateSets(Sequence[Cognate]):
    """What `cognate_sets` returns: a sequence of (language, concept, form, set, alignment), one for each row given.

    A missing form has set 0.

    >>> found = morphgpu.cognate_sets([("Maori", "three", "toru"), ("Samoan", "three", "tolu")])
    >>> found[1].alignment, found.shared.tolist()
    (['t', 'o', 'l', 'u'], [[1.0, 1.0], [1.0, 1.0]])
    """

    def __init__(
        self, rows: list[Cognate], morphemes: list[list[Morpheme]] | None = None, has_whole_sets: bool = True
    ) -> None:
        self._rows = rows
        self._morphemes = morphemes  # of each word that has a form
        self._has_whole_sets = has_whole_sets

    def __iter__(self) -> Iterator[Cognate]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> Cognate: ...
    @overload
    def __getitem__(self, index: slice) -> list[Cognate]: ...
    def __getitem__(self, index: int | slice) -> Cognate | list[Cognate]:
        return self._rows[index]

    @cached_property
    def _words(self) -> list[Cognate]:
        return [row for row in self._rows if row.set]

    @cached_property
    def _aligned_units(self) -> list[Cognate]:
        """The words, or with partial cognates their morphemes."""
        if self._morphemes is None:
            return self._words
        by_word = zip(self._words, self._morphemes, strict=True)
        return [word._replace(set=part.set, alignment=part.alignment) for word, parts in by_word for part in parts]

    @property
    def _counted_units(self) -> list[Cognate]:
        return self._words if self._has_whole_sets else self._aligned_units

    @cached_property
    def partial_sets(self) -> list[list[int]] | None:
        """For each row, the sets of its morphemes; or None, unless partial cognates were given."""
        if self._morphemes is None:
            return None
        morphemes = iter(self._morphemes)
        return [[part.set for part in next(morphemes)] if row.set else [] for row in self._rows]

    @cached_property
    def languages(self) -> list[str]:
        """In the order in which they first appear."""
        return list(dict.fromkeys(word.language for word in self._words))

    @cached_property
    def patterns(self) -> list[Pattern]:
        """The correspondences that recur, as (sounds by language, support, examples), best supported first."""
        return find_patterns(self._aligned_units, self.languages)

    @cached_property
    def shared(self) -> np.ndarray:
        """(languages, languages): the share of their common concepts in which two have cognates; NaN with none."""
        return shared_among(self, self.languages)

    @documented()
    def export_lingpy(self, path: PathLike, *, ids: Iterable[str] | None = None) -> None:
        """Write a word list for LingPy and EDICTOR.

        Parameters
        ----------
        path
            The file.
        ids
            An id for each row, kept if they are distinct numbers. None numbers the rows.
        """
        export_as_lingpy(self, path, Original(self._word_ids(ids)))

    @documented()
    def export_cldf(self, folder: PathLike, *, ids: Iterable[str] | None = None) -> None:
        """Write a CLDF Wordlist with its cognates.

        Parameters
        ----------
        folder
            The data set's folder.
        ids
            An id for each row, kept if they are distinct. None numbers the rows.
        """
        export_as_cldf(self, folder, Original(self._word_ids(ids)))

    @documented()
    def export_nexus(self, path: PathLike) -> None:
        """Write which language has which set, as a binary NEXUS matrix for phylogenetic programs.

        Parameters
        ----------
        path
            The file.
        """
        write_nexus(path, self._counted_units)

    @documented()
    def export_newick(self, path: PathLike) -> None:
        """Write the UPGMA tree of the languages in Newick format.

        Parameters
        ----------
        path
            The file.
        """
        self._check_comparable(path)
        write_newick(path, family_tree(self.languages, self.shared))

    @documented()
    def export_distances(self, path: PathLike) -> None:
        """Write the distance between each two languages: 1 - `shared`.

        Parameters
        ----------
        path
            The file. It is in PHYLIP's format if it ends in .dst, .phy or .phylip, and otherwise a table.
        """
        self._check_comparable(path)
        distances = 1 - self.shared
        if plain_suffix(os.fspath(path)) in PHYLIP_EXTENSIONS:
            write_phylip(path, self.languages, np.nan_to_num(distances, nan=1))
        else:
            corner = "language" + "_" * ("language" in self.languages)
            write_table(os.fspath(path), [corner, *self.languages], [[self.languages, *distances.T]], headed=True)

    def _check_comparable(self, path: PathLike) -> None:
        if not self.languages:
            raise InputError(f"{path}: there are no words, and so no languages to compare; give some")
        check_language_count(len(self.languages))

    def _word_ids(self, ids: Iterable[str] | None) -> list[str]:
        if ids is None:
            return []
        ids = list(map(str, as_list(ids, "ids")))
        if len(ids) != len(self):
            raise InputError(f"there are {len(ids):,} ids for {len(self):,} rows; give one for each")
        return list(compress(ids, (row.set for row in self)))

    def __repr__(self) -> str:
        sets = len({word.set for word in self._words})
        return f"CognateSets, {len(self._words):,} words of {len(self.languages):,} languages in {sets:,} sets"

    def _repr_html_(self) -> str:
        rows = [(*row[:4], " ".join(sound or "-" for sound in row.alignment)) for row in self[:15]]
        return card(self, ["Language", "Concept", "Form", "Set", "Alignment"], rows)


# What the rest of the package needs of a result. As methods, these would be public.


def aligned_units(found: CognateSets) -> list[Cognate]:
    return found._aligned_units


def shared_among(found: CognateSets, languages: list[str]) -> np.ndarray:
    """`CognateSets.shared`, for the first few of its languages."""
    chosen = set(languages)
    units = [unit for unit in found._counted_units if unit.language in chosen]
    language_numbers = numbered_as_met([unit.language for unit in units])
    concepts = numbered_as_met([unit.concept for unit in units])
    return shared_cognates(language_numbers, concepts, numbered_as_met([unit.set for unit in units]))


def export_as_lingpy(found: CognateSets, path: PathLike, original: Original) -> None:
    write_lingpy(path, found._words, found._morphemes, original)


def export_as_cldf(found: CognateSets, folder: PathLike, original: Original) -> None:
    write_cldf(folder, found._words, found._morphemes, original)


def _distinct_names(ids: Iterable[str], names: Mapping[str, str]) -> dict[str, str]:
    """A name that several ids have gets the id after it."""
    named = {key: names.get(key, key) for key in ids}
    counts = Counter(named.values())
    return {key: name if counts[name] == 1 else f"{name} ({key})" for key, name in named.items()}


def with_names(found: CognateSets, original: Original) -> CognateSets:
    """With the names of its languages and concepts in place of their ids."""
    if not (original.language_names or original.concept_names):
        return found
    languages = _distinct_names((row.language for row in found), original.language_names)
    concepts = _distinct_names((row.concept for row in found), original.concept_names)
    rows = [row._replace(language=languages[row.language], concept=concepts[row.concept]) for row in found]
    return CognateSets(rows, found._morphemes, found._has_whole_sets)
