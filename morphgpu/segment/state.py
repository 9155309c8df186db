"""A `Segmenter`'s fitted state, and how it is laid out in a model file."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Self

from morphgpu.base.model_file import NARROWED_VERSION
from morphgpu.base.options import make_options
from morphgpu.base.serialisation import Header, Stored, checked_strings
from morphgpu.io.archive import Arrays
from morphgpu.text.languages import Language, from_profile
from morphgpu.text.word_marks import WordMarks

from .adjusted import AdjustedModel
from .canonical.canonicaliser import Canonicaliser
from .constraints import Constraints
from .frequency import FrequencyScores
from .methods import METHODS, OPTIONS
from .model import SegmentationModel, Segmented


@dataclass(frozen=True)
class SegmenterState:
    method: str  # never auto
    model: SegmentationModel
    alphabet: list[str]
    examples: Segmented
    skipped_examples: list[int]
    language: Language  # the one that was given, with what the words and the examples have shown of it
    marks: WordMarks
    canonicaliser: Canonicaliser | None = None  # for canonical morphemes
    frequency: FrequencyScores | None = None
    constraints: Constraints = Constraints()

    @cached_property
    def scorer(self) -> SegmentationModel:
        """The model, with all else that bears on a word's segmentation."""
        if not (self.frequency or self.constraints):
            return self.model
        return AdjustedModel(self.model, self.examples.words, self.frequency, self.constraints)

    def store(self) -> tuple[Header, Stored]:
        header: Header = {
            "method": self.method,
            "options": asdict(self.model.options),
            "language": self.language.profile,
            "alphabet": self.alphabet,
            "word_marks": asdict(self.marks),
        }
        arrays = self.examples.store() | self.model.store() | (self.frequency.store() if self.frequency else {})
        if self.constraints:
            header |= {"version": NARROWED_VERSION, **asdict(self.constraints)}
        if self.canonicaliser:
            header["canonical"], canonical_arrays = self.canonicaliser.store()
            arrays |= canonical_arrays
        return header, arrays

    @classmethod
    def restore(cls, header: Header, arrays: Arrays) -> Self:
        method = header["method"]
        options: Any = make_options(OPTIONS[method], method, header["options"])
        alphabet = checked_strings(header["alphabet"])
        marks = {place: "".join(marks_there) for place, marks_there in header.get("word_marks", {}).items()}
        return cls(
            method=method,
            examples=Segmented.restore(arrays, len(alphabet)),
            model=METHODS[method].model.restore(options, arrays, len(alphabet)),
            alphabet=alphabet,
            skipped_examples=[],
            language=from_profile(header["language"]),
            marks=WordMarks(**marks),
            canonicaliser=Canonicaliser.restore(header["canonical"], arrays) if "canonical" in header else None,
            frequency=FrequencyScores.restore(arrays, len(alphabet)),
            constraints=Constraints.of(*(checked_strings(header.get(name, [])) for name in ("known", "whole"))),
        )
