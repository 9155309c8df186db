"""Opening a model file of any kind. This stands above the tasks, since it must know them all."""

from .loading import load

__all__ = ["load"]
