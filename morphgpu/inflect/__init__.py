"""Learning inflection from examples. Each method is a file."""

from .inflector import Inflector

__all__ = ["Inflector"]
