"""The result of deciding what a file is."""

from dataclasses import dataclass, field


@dataclass
class Reading:
    """How a file was read. `str` gives it as one line.

    Attributes
    ----------
    name
        The file's name.
    format
        Its format.
    encoding
        Its encoding, or None for a workbook.
    header
        The line of its header, or None.
    columns
        For each role, the column, field or tier that has it.
    unused
        The other columns that hold something.
    evidence
        The reason for the format, the header and each role.
    remarks
        What a user might not expect. Empty if the reading is obvious.
    """

    name: str
    format: str = "list"
    encoding: str | None = None
    header: int | None = None
    columns: dict[str, str] = field(default_factory=dict)
    unused: list[str] = field(default_factory=list)
    evidence: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        summary = f"{self.name}: format {self.format}"
        if self.columns and (self.format != "list" or len(self.columns) > 1):
            summary += ", with " + ", ".join(f"{role} in {place}" for role, place in self.columns.items())
        return "; ".join([summary, *self.remarks])
