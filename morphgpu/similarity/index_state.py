"""An index as a model file holds it."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from morphgpu.base.model_file import NARROWED_VERSION, write_model
from morphgpu.base.serialisation import Header, Stored, restore_words, store_words
from morphgpu.core.ragged import Ragged
from morphgpu.core.strings import flatten, split_points
from morphgpu.errors import check_choice
from morphgpu.io.archive import Arrays
from morphgpu.io.atomic import PathLike
from morphgpu.text.folding import as_folds
from morphgpu.text.languages import from_profile

from .measures import MEASURES, measure_class
from .measures.base import Measure

INDEX_KIND = "index"
_CODE_POINTS = 0x110000


@dataclass(frozen=True)
class IndexState:
    """What an index file holds. The tables that are searched take less time to build than to read."""

    measure: Measure
    words: list[str]
    counts: np.ndarray | None = None
    ids: list[str] | None = None  # the command line's names for the rows
    removed: np.ndarray | None = None  # rising positions, which keep their words but are not searched

    @property
    def kept(self) -> np.ndarray:
        """The positions that are searched."""
        return np.delete(np.arange(len(self.words)), [] if self.removed is None else self.removed)

    def without_removed(self) -> Self:
        if self.removed is None:
            return self
        kept = self.kept
        words = [self.words[position] for position in kept.tolist()]
        ids = None if self.ids is None else [self.ids[position] for position in kept.tolist()]
        return replace(
            self, words=words, counts=None if self.counts is None else self.counts[kept], ids=ids, removed=None
        )

    def store(self) -> tuple[Header, Stored]:
        measure = self.measure
        header: Header = {
            "measure": measure.name,
            "language": measure.language.profile,
            "formula": measure.formula,
            "keep_case": measure.keep_case,
            "fold": measure.folds,
            "max_length": int(measure.max_length),
        }
        arrays = store_words("words", Ragged(*flatten(self.words)))
        if self.counts is not None:
            arrays["counts"] = self.counts.astype(np.float64)
        if self.ids is not None:
            arrays |= store_words("ids", Ragged(*flatten(self.ids)))
        if self.removed is not None:
            header["version"] = NARROWED_VERSION
            arrays["removed"] = self.removed
        fitted_header, fitted_arrays = measure.store_fitted()
        return header | fitted_header, arrays | fitted_arrays

    @classmethod
    def restore(cls, header: Header, arrays: Arrays) -> Self:
        def strings(name: str, **shape: Any) -> list[str]:
            spelt = restore_words(arrays, name, _CODE_POINTS, **shape)
            return split_points(spelt.values, spelt.row_splits)

        check_choice("measure", header["measure"], MEASURES)
        language = from_profile(header["language"])
        options = header["formula"], bool(header["keep_case"]), as_folds(header["fold"]), header["max_length"]
        words = strings("words")
        measure = measure_class(header["measure"])(header["measure"], language, *options)
        removed = arrays.checked("removed", np.int64, (None,), 0, len(words) - 1) if "removed" in arrays else None
        return cls(
            measure.restore_fitted(header, arrays),
            words,
            counts=arrays.checked("counts", np.float64, (len(words),), 0, 2.0**63) if "counts" in arrays else None,
            ids=strings("ids", count=len(words), shortest=0) if "ids.lengths" in arrays else None,
            removed=None if removed is None else np.unique(removed),
        )


def save_index_state(state: IndexState, path: PathLike) -> None:
    header, arrays = state.store()
    write_model(path, {"kind": INDEX_KIND, **header}, arrays)
