"""A method's declaration, from which its flags, its Python parameters and their help all follow."""

from collections.abc import Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from morphgpu.registry import resolve


@dataclass(frozen=True)
class Method:
    summary: str  # follows its name in the help
    options: type  # a frozen dataclass of `option` fields
    implementation: type | str  # its model's class; or "module:Class", so that `--help` need not import that

    @property
    def model(self) -> Any:
        return resolve_name(self.implementation) if isinstance(self.implementation, str) else self.implementation


def register(package: str, paths: Mapping[str, str]) -> dict[str, Method]:
    """From each method's name and the "module:name" of its declaration within `package`."""
    return {name: resolve(package, path) for name, path in paths.items()}


def options_by_method(methods: Mapping[str, Method]) -> dict[str, type]:
    return {name: method.options for name, method in methods.items()}


def describe_methods(methods: Mapping[str, Method]) -> str:
    return " ".join(f'"{name}" {method.summary}.' for name, method in methods.items())


def methods_with(methods: Mapping[str, Method], capability: str) -> str:
    """For a message: the names of those whose model has this class attribute set."""
    *others, last = sorted(name for name, method in methods.items() if getattr(method.model, capability))
    return f"{', '.join(others)} and {last}" if others else last
