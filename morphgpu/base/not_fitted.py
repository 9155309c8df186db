"""The error of a model that is used before `fit`. It is imported only to be raised, since scikit-learn loads slowly."""

from morphgpu.errors import InputError

try:
    from sklearn.exceptions import NotFittedError as _Base
except ImportError:
    _Base = AttributeError  # as scikit-learn's is, so that `hasattr` does not raise it


class NotFittedError(InputError, _Base):
    pass
