"""The segmented words of all the --examples files, for `segment` and `teach`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from morphgpu.errors import first_few, plural
from morphgpu.progress import note

from .shared import Shared

if TYPE_CHECKING:
    from morphgpu.io.records import Records
    from morphgpu.segment.segmenter import Segmenter
    from morphgpu.text.segmentations import Example


@dataclass
class SegmentedFiles:
    files: list["Records"]

    @property
    def rows(self) -> list["Example"]:
        """In order, so that a later file's segmentation of a word stands highest."""
        return [row for records in self.files for row in records.rows("word", "morphs")]

    @property
    def names(self) -> str:
        return ", ".join(records.source.name for records in self.files)

    @property
    def are_for_training(self) -> bool:
        """Review sheets that nobody has answered yet are not."""
        return any(len(records) or records.source.reading.format != "review" for records in self.files)

    def name_lines(self, positions: Sequence[int]) -> None:
        first = 0
        for records in self.files:
            lines = [records.lines[position - first] for position in positions if 0 <= position - first < len(records)]
            if lines:
                where = f"{plural('line', len(lines))} {first_few(lines, 20)}"
                note(f"{records.source.name}: those examples are on {where}")
            first += len(records)


def read_segmented(shared: Shared, segmenter: "Segmenter") -> SegmentedFiles:
    from morphgpu.io.schemas.segmentations import example_records
    from morphgpu.segment.segmenter import encoder_of

    check = encoder_of(segmenter).words
    return SegmentedFiles([example_records(source).checked(check, "word") for source in shared.open_examples()])
