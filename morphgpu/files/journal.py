"""The lessons of a `teach` run, each on the disk before the next is read. The file goes once the model has them."""

import os
from pathlib import Path

from ..text.divisions import Example
from .atomic import PathLike, write_failure


def journal_path(model: PathLike) -> str:
    return f"{os.fspath(model)}.lessons.tsv"


class Journal:
    """Rows of word and morphs, so that the file also serves as --examples."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)

    def read(self) -> list[Example]:
        """What an earlier run left. A last row with no line end was cut short, and was never answered."""
        try:
            *rows, _ = self.path.read_bytes().decode("utf-8", "replace").split("\n")
        except FileNotFoundError:
            return []
        cells = (row.partition("\t") for row in rows)
        return [(word, morphs.split()) for word, _, morphs in cells if word and word == "".join(morphs.split())]

    def add(self, example: Example) -> None:
        word, morphs = example
        try:
            with self.path.open("ab+") as file:
                file.seek(max(file.tell() - 1, 0))
                is_cut_short = file.read(1) not in (b"", b"\n")
                file.write(("\n" * is_cut_short + f"{word}\t{' '.join(morphs)}\n").encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise write_failure(self.path, error) from None

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)
