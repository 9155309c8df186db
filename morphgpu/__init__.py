"""morphgpu learns how words are built. The names in `__all__` are public; every submodule is private."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from .cognates import Alignment, align
    from .errors import BackendError, InputError, ModelError, MorphgpuError
    from .evaluation import evaluate
    from .generation import generate
    from .inflect import Inflector
    from .models import load
    from .segment import Segmenter, entropy_tables
    from .similarity import compare, nearest, order_words, similar_pairs, similarity_matrix

__all__ = [
    "Alignment",
    "BackendError",
    "Inflector",
    "InputError",
    "ModelError",
    "MorphgpuError",
    "Segmenter",
    "align",
    "compare",
    "entropy_tables",
    "evaluate",
    "generate",
    "load",
    "nearest",
    "order_words",
    "similar_pairs",
    "similarity_matrix",
]

# Searched on first use, lightest first, so that `import morphgpu` and `morphgpu --help` are quick.
_HOMES = ("errors", "similarity", "models", "segment", "inflect", "cognates", "generation", "evaluation")


def __getattr__(name: str) -> Any:
    for home in _HOMES if name in __all__ else ():
        if hasattr(module := import_module(f".{home}", __name__), name):
            return getattr(module, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
