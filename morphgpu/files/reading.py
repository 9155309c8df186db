"""The result of deciding what a file is."""

from dataclasses import dataclass, field


@dataclass
class Reading:
    """How a file was read. `str` gives it as one line."""

    name: str
    format: str = "list"
    encoding: str | None = None  # None for a workbook
    header: int | None = None  # its line
    columns: dict[str, str] = field(default_factory=dict)  # for each role, the column, field or tier that has it
    unused: list[str] = field(default_factory=list)  # the other columns that hold something
    evidence: dict[str, str] = field(default_factory=dict)  # the reason for the format, the header and each role
    remarks: list[str] = field(default_factory=list)  # what a user might not expect; empty if the reading is obvious

    def __str__(self) -> str:
        summary = f"{self.name}: format {self.format}"
        if self.columns and (self.format != "list" or len(self.columns) > 1):
            summary += ", with " + ", ".join(f"{role} in {place}" for role, place in self.columns.items())
        return "; ".join([summary, *self.remarks])
