"""Pérez's similarity measure, over spellings and their pronunciation variants. docs/similar.md has its formulas."""

from typing import Literal, get_args

Formula = Literal["average", "product"]
FORMULAS = get_args(Formula)
