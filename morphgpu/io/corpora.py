"""The bundled data. The README beside it gives its credits."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# An installed package holds the folder. In a clone it stands beside the package.
FOLDER = _PACKAGE / "corpora" if (_PACKAGE / "corpora" / "README.md").exists() else _PACKAGE.parent / "corpora"


def path(name: str) -> Path:
    return FOLDER / name


def words(name: str) -> list[str]:
    return path(name).read_text("utf-8").splitlines()


def pairs(name: str) -> list[tuple[str, str]]:
    rows = (line.split("\t") for line in words(name))
    return [(left, right) for left, right in rows]
