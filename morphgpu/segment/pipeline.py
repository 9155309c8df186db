"""What a scikit-learn `Pipeline` asks of its first step: feature names, the output's container, metadata routing."""

from importlib import import_module
from typing import Any, Literal, Self, get_args

import numpy as np

from morphgpu.docstrings import documented
from morphgpu.errors import check_choice

Container = Literal["default", "pandas", "polars"]
_FEATURE = "morphs"


class TextTransformer:
    """For a transformer of one column of text into another, whose `fit` takes `examples`."""

    _container = "default"
    _examples_alias: bool | str | None = True

    def _in_container(self, texts: list[str], given: Any) -> Any:
        """A series and not a frame, since a vectoriser would iterate over a frame's column names."""
        if self._container == "default":
            return texts
        library = import_module(self._container)
        if self._container == "polars":
            return library.Series(_FEATURE, texts, dtype=library.String)
        return library.Series(texts, index=given.index if isinstance(given, library.Series) else None, name=_FEATURE)

    @documented()
    def set_output(self, *, transform: Container | None = None) -> Self:
        """Choose what `transform` returns.

        Parameters
        ----------
        transform
            "default" for a list, or "pandas" or "polars" for a `Series` of that library. None changes nothing.

        Returns
        -------
        Self
            This estimator.
        """
        if transform is not None:
            check_choice("transform", transform, get_args(Container))
            self._container = transform
        return self

    @documented()
    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the one column that `transform` gives.

        Parameters
        ----------
        input_features
            Ignored.

        Returns
        -------
        numpy.ndarray
            The name "morphs".
        """
        return np.array([_FEATURE], object)

    @documented()
    def set_fit_request(self, *, examples: bool | str | None = True) -> Self:
        """Say how `examples` reach `fit` when scikit-learn's metadata routing is on.

        Parameters
        ----------
        examples
            True to take the metadata of that name, a string to take that of another, or False to take none.

        Returns
        -------
        Self
            This estimator.
        """
        self._examples_alias = examples
        return self

    def get_metadata_routing(self) -> Any:
        """Tell scikit-learn what `set_fit_request` has asked for.

        Returns
        -------
        sklearn.utils.metadata_routing.MetadataRequest
            The request.
        """
        from sklearn.utils.metadata_routing import MetadataRequest

        request = MetadataRequest(owner=type(self).__name__)
        request.fit.add_request(param="examples", alias=self._examples_alias)
        return request
