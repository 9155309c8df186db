"""A tree in Newick format, and its distance matrix in PHYLIP's. They are only written."""

import os
import re
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from ..atomic import PathLike
from ..output import write_text

PHYLIP_EXTENSIONS = (".dst", ".phy", ".phylip")


class Tree(Protocol):
    @property
    def height(self) -> float:
        """The distance between its two sides."""

    @property
    def language(self) -> str: ...
    @property
    def children(self) -> Sequence["Tree"]: ...


def quoted_name(name: str) -> str:
    return "'" + re.sub(r"\s", " ", name).replace("'", "''") + "'"


def _label(name: str) -> str:
    """A bare underscore would be read as a space."""
    return name if re.fullmatch(r"[A-Za-z][A-Za-z0-9.]*", name) else quoted_name(name)


def write_newick(path: PathLike, tree: Tree) -> None:
    """The path between two languages is as long as the distance at which they join."""
    pieces = []
    waiting: list[Tree | str] = [";\n", tree]  # a stack, since a tree may be deeper than Python's recursion allows
    while waiting:
        node = waiting.pop()
        if isinstance(node, str):
            pieces.append(node)
        elif not node.children:
            pieces.append(_label(node.language))
        else:
            pieces.append("(")
            for place, child in enumerate(reversed(node.children)):
                waiting += [f":{(node.height - child.height) / 2:.6f}{',' if place else ')'}", child]
    write_text(os.fspath(path), ["".join(pieces)])


def write_phylip(path: PathLike, names: Sequence[str], distances: np.ndarray) -> None:
    """Relaxed: a name may be longer than ten characters, and holds no space."""
    labels = (re.sub(r"\s", "_", name).ljust(10) for name in names)
    cells = (" ".join(map("{:.6f}".format, row.tolist())) for row in distances)
    write_text(os.fspath(path), [f"{len(names)}\n", *map("{} {}\n".format, labels, cells)])
