"""Registries name what they hold by its path, so that `--help` can list it without importing NumPy."""

from pkgutil import resolve_name
from typing import Any


def resolve(package: str, path: str) -> Any:
    """Import the object at `path`, which is "module:name" with the module named from within `package`."""
    return resolve_name(f"{package}.{path}")
