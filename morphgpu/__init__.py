"""morphgpu learns how words are built. The names in `__all__` are public; every submodule is private."""

import lazy_loader

__version__ = "0.1.0"

# __init__.pyi lists the public names. Each is imported on first use, so that `import morphgpu` and `--help` are quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
