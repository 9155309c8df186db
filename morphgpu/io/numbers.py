"""Columns of scores that are formatted with no Python call for each."""

import numpy as np

from morphgpu.core.strings import PackedStrings, decimals

_SMALL = 1e-3  # a probability under this is written with an exponent, which keeps its digits


class Decimals:
    """A column of numbers, to six decimal places."""

    def __init__(self, values: np.ndarray) -> None:
        self._values = values

    def __len__(self) -> int:
        return len(self._values)

    def packed(self) -> PackedStrings:
        return decimals(self._values, np.zeros(len(self), np.int64))

    def tolist(self) -> list[float]:
        return list(map(float, self.packed()))


class Probabilities(Decimals):
    """A column such as 0.250000 and 2.500000e-07, from natural logarithms, so that none underflows."""

    def packed(self) -> PackedStrings:
        logs = self._values
        is_small = logs < np.log(_SMALL)
        exponents = np.floor(logs / np.log(10) + 2.2e-8) * is_small  # so that no mantissa rounds up to 10
        mantissas = np.exp(logs - exponents * np.log(10))
        return decimals(np.where(is_small, mantissas, mantissas.astype(np.float32)), exponents.astype(np.int64))
