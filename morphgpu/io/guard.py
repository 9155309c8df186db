"""Keeping text from a spreadsheet that opens a CSV: a leading apostrophe, which our readers remove."""

import re

# What a spreadsheet would turn into a formula, a number, a date or a truth value.
_RISKY = re.compile(r"'*(?:[-=+@\t\r].*|[\d(.$][\d.,:/%()eE+ -]*|(?i:true|false))", re.DOTALL)
_SIGNED_NUMBER = re.compile(r"[-+][0-9]*[.,]?[0-9]+(?:[eE][-+]?[0-9]+)?%?")


def guard(text: str) -> str:
    return f"'{text}" if _RISKY.fullmatch(text) else text


def unguard(text: str) -> str:
    return text[1:] if text.startswith("'") and _RISKY.fullmatch(text) else text


def is_formula_like(text: str) -> bool:
    """Whether it needs its guard even as a carried cell. One that starts with an apostrophe would lose that."""
    return text.startswith(tuple("-=+@\t\r'")) and not _SIGNED_NUMBER.fullmatch(text)
