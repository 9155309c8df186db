"""The bundled data. README.md here gives its credits."""

from pathlib import Path


def path(name: str) -> Path:
    return Path(__file__).parent / name


def words(name: str) -> list[str]:
    return path(name).read_text("utf-8").splitlines()


def pairs(name: str) -> list[tuple[str, str]]:
    return [(left, right) for left, right in (line.split("\t") for line in words(name))]
