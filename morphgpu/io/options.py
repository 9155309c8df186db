"""What a user may say about one input, and how a message names the way to say it."""

from collections.abc import Sequence
from dataclasses import dataclass

from morphgpu.errors import as_flag


@dataclass(frozen=True)
class ReadOptions:
    encoding: str | None = None
    format: str | None = None
    sheet: str | None = None
    columns: Sequence[str] = ()  # names or numbers from 1, in the order of the reader's roles
    header: bool | None = None
    languages: Sequence[str] = ()
    separator: str | None = None  # between morphs
    skip_invalid: bool = False
    prefix: str | None = ""  # of this input's flags, such as "examples-"; None in Python, which has arguments
    main: "ReadOptions | None" = None  # the main input's, whose encoding and sheet serve where this file needs them

    def flag(self, name: str, value: str | bool | None = None) -> str:
        """How to give an option for this input: `--examples-format list`, or in Python `format='list'`."""
        if self.prefix is None:
            return f"{name}=" if value is None else f"{name}={value!r}"
        is_shared = name == "skip_invalid" or (name == "separator" and self.prefix == "examples-")
        return as_flag(("" if is_shared else self.prefix) + name, value)
