"""Arrow's string arrays, read from their buffers and written to them. pandas and Polars columns may be such arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from morphgpu.core.ragged import offsets, ranges
from morphgpu.core.strings import PackedStrings
from morphgpu.errors import InputError

_OFFSET_TYPES = {"string": np.int32, "large_string": np.int64}
_VIEW_BYTES = 16  # a length, and then the text itself or its prefix, buffer and offset
_MAX_INLINE = 12


def is_arrow_column(values: Any) -> bool:
    if hasattr(values, "columns") or not (
        hasattr(values, "__arrow_c_array__") or hasattr(values, "__arrow_c_stream__")
    ):
        return False
    if hasattr(values, "iloc"):  # pandas would convert any column
        return getattr(values.dtype, "storage", None) == "pyarrow"
    if type(values).__module__.startswith("polars"):  # it cannot export every type
        return str(getattr(values, "dtype", None)) == "String"
    return True


def _from_views(chunk: Any) -> tuple[np.ndarray, np.ndarray]:
    _, views, *buffers, _ = chunk.buffers
    views = np.frombuffer(views, np.uint8)[_VIEW_BYTES * chunk.offset :][: _VIEW_BYTES * chunk.length]
    lengths, _, buffer_numbers, buffer_offsets = views.view(np.int32).reshape(-1, 4).T
    parts = [views, *(np.frombuffer(buffer, np.uint8) for buffer in buffers)]
    elsewhere = offsets(list(map(len, parts)))[1:].take(buffer_numbers, mode="clip") + buffer_offsets
    firsts = np.where(lengths <= _MAX_INLINE, _VIEW_BYTES * np.arange(len(lengths)) + 4, elsewhere)
    return np.concatenate(parts).take(ranges(firsts, lengths)), lengths


def _from_offsets(chunk: Any) -> tuple[np.ndarray, np.ndarray]:
    _, starts, utf8 = chunk.buffers
    starts = np.frombuffer(starts, _OFFSET_TYPES[chunk.storage_type])[chunk.offset :][: chunk.length + 1]
    return np.frombuffer(utf8, np.uint8)[starts[0] : starts[-1]], np.diff(starts)


def from_arrow(values: Any) -> PackedStrings | None:
    """None unless it is an Arrow column of strings, of which none is missing or empty."""
    if not is_arrow_column(values):
        return None
    import nanoarrow

    texts = []
    lengths = []
    # nanoarrow 0.9 crashes if it has to make a stream of one array of views.
    is_chunked = hasattr(values, "__arrow_c_stream__")
    for array in nanoarrow.c_array_stream(values) if is_chunked else [nanoarrow.c_array(values)]:
        chunk = array.view()
        if chunk.null_count or chunk.storage_type not in (*_OFFSET_TYPES, "string_view"):
            return None
        if chunk.length:
            utf8, sizes = _from_views(chunk) if chunk.storage_type == "string_view" else _from_offsets(chunk)
            texts.append(utf8.copy())  # the stream owns the buffer
            lengths.append(sizes.copy())
    if not texts or not all(sizes.all() for sizes in lengths):
        return None
    return PackedStrings(np.concatenate(texts), offsets(np.concatenate(lengths)))


def import_pyarrow() -> Any:
    try:
        import pyarrow
    except ImportError:
        raise InputError("an Arrow result needs pyarrow; run `pip install pyarrow`") from None
    return pyarrow


def to_arrow(strings: Sequence[str | None]) -> Any:
    pyarrow = import_pyarrow()
    if not isinstance(strings, PackedStrings):
        return pyarrow.array(strings, pyarrow.large_string())
    buffers = pyarrow.py_buffer(strings.starts), pyarrow.py_buffer(strings.utf8)
    return pyarrow.LargeStringArray.from_buffers(len(strings), *buffers)
