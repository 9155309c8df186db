"""Counter-based random numbers: a hash of their index, so they are the same on every backend and made where used."""

import numpy as np

from morphgpu.backends import Array, Namespace

_STEP = np.uint32(0x9E3779B9)


def mix(values: Array) -> Array:
    """MurmurHash3's finaliser, on uint32."""
    values = (values ^ (values >> 16)) * np.uint32(0x85EBCA6B)
    values = (values ^ (values >> 13)) * np.uint32(0xC2B2AE35)
    return values ^ (values >> 16)


def keys(seed: int, *shape: int) -> np.ndarray:
    """uint32 keys for `bits`, one for each use."""
    return np.random.SeedSequence(seed).generate_state(int(np.prod(shape))).reshape(shape)


def bits(xp: Namespace, key: Array, *shape: int) -> Array:
    """uint32 of this shape, from a key that broadcasts against it."""
    index = xp.arange(int(np.prod(shape)), dtype=np.uint32).reshape(shape)
    return mix(index * _STEP + key)


def below(random: Array, limit: Array) -> Array:
    """Whole numbers from 0 up to but not including `limit`."""
    return (random.astype(np.int64) * limit) >> 32


def odds(probability: float) -> int:
    """The number that `bits` falls below with this probability."""
    return min(round(probability * 2**32), 2**32 - 1)
