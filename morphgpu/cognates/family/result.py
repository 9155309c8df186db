"""What `cognate_sets` returns."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import compress
from typing import overload

import numpy as np

from morphgpu.docstrings import documented
from morphgpu.errors import InputError
from morphgpu.io.atomic import PathLike
from morphgpu.io.formats.cldf import write_cldf
from morphgpu.io.formats.lingpy import write_lingpy
from morphgpu.io.formats.nexus import write_nexus
from morphgpu.io.html import card
from morphgpu.io.schemas.cognates import Cognate
from morphgpu.text.inputs import as_list

from .distances import shared_cognates
from .patterns import Pattern, find_patterns
from .rows import numbered_as_met


class CognateSets(Sequence[Cognate]):
    """What `cognate_sets` returns: a sequence of (language, concept, form, set, alignment), one for each row given.

    A missing form has set 0.

    >>> found = morphgpu.cognate_sets([("Maori", "three", "toru"), ("Samoan", "three", "tolu")])
    >>> found[1].alignment, found.shared.tolist()
    (['t', 'o', 'l', 'u'], [[1.0, 1.0], [1.0, 1.0]])
    """

    def __init__(self, rows: list[Cognate]) -> None:
        self._rows = rows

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
    def languages(self) -> list[str]:
        """In the order in which they first appear."""
        return list(dict.fromkeys(word.language for word in self._words))

    @cached_property
    def patterns(self) -> list[Pattern]:
        """The correspondences that recur, as (sounds by language, support, examples), best supported first."""
        return find_patterns(self._words, self.languages)

    @cached_property
    def shared(self) -> np.ndarray:
        """(languages, languages): the share of their common concepts in which two have cognates; NaN with none."""
        languages = numbered_as_met([word.language for word in self._words])
        concepts = numbered_as_met([word.concept for word in self._words])
        sets = numbered_as_met([word.set for word in self._words])
        return shared_cognates(languages, concepts, sets)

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
        write_lingpy(path, self._words, self._word_ids(ids))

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
        write_cldf(folder, self._words, self._word_ids(ids))

    @documented()
    def export_nexus(self, path: PathLike) -> None:
        """Write which language has which set, as a binary NEXUS matrix for phylogenetic programs.

        Parameters
        ----------
        path
            The file.
        """
        write_nexus(path, self._words)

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
