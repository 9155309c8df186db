"""A write-ahead log of the examples typed in `teach`. The file is removed once the model has them."""

import os
from pathlib import Path

from morphgpu.text.segmentations import Example

from .atomic import PathLike, replace_file, write_failure

_FORGOTTEN = "-"


def _row(example: Example) -> bytes:
    word, morphs = example
    return f"{word}\t{' '.join(morphs) or _FORGOTTEN}\n".encode()


def journal_path(model: PathLike) -> str:
    return f"{os.fspath(model)}.lessons.tsv"


class Journal:
    """Rows of word and morphs, so that the file also serves as --examples. A forgotten word has no morphs."""

    def __init__(self, path: PathLike) -> None:
        self.path = Path(path)

    def read(self) -> list[Example]:
        """What an earlier run left. A last row with no line end was cut short, and was never answered."""
        try:
            *rows, _ = self.path.read_bytes().decode("utf-8", "replace").split("\n")
        except FileNotFoundError:
            return []
        cells = (row.partition("\t") for row in rows)
        examples = [(word, [] if morphs == _FORGOTTEN else morphs.split(" ")) for word, _, morphs in cells]
        return [(word, morphs) for word, morphs in examples if word and "".join(morphs) in (word, "")]

    def add(self, example: Example) -> None:
        try:
            with self.path.open("ab+") as file:
                file.seek(max(file.tell() - 1, 0))
                is_cut_short = file.read(1) not in (b"", b"\n")
                file.write(b"\n" * is_cut_short + _row(example))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise write_failure(self.path, error) from None

    def replace(self, examples: list[Example]) -> None:
        with replace_file(self.path) as file:
            file.writelines(map(_row, examples))

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)
