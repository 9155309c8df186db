"""A switch to the rules of the releases that wrote checkpoint format 1, for the time that such a checkpoint resumes.

Those told the two apostrophes apart, took invisible characters for symbols, folded away every combining mark, and
counted a repeated example again. Their digests and tiles depend on all of this.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_FORMAT_1 = ContextVar("format_1_rules", default=False)
uses_format_1_rules = _FORMAT_1.get


@contextmanager
def format_1_rules(apply: bool = True) -> Iterator[None]:
    token = _FORMAT_1.set(apply or _FORMAT_1.get())
    try:
        yield
    finally:
        _FORMAT_1.reset(token)
