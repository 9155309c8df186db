"""Small kernels that use each of a team's functions, and some with planted faults. The sanitizer tests start it."""

import re
import sys
from contextlib import contextmanager
from functools import cache
from unittest.mock import patch

import numpy as np

from morphgpu.backends import kernels

from . import strict_cupy

KERNELS = """
// An item is a row of `values`. out: (rows, 3 * count + 3)
KERNEL(collectives, TEAM(96), const i64* values, i32 count, i64* out) {
    Scratch scratch = TEAM_SCRATCH;
    i64 *own = scratch.take<i64>(count), *spare = scratch.take<i64>(count);
    FOR_TEAMS(item) {
        const i64* row = values + item * count;
        i64* to = out + item * (3 * count + 3);
        i64 sum = 0, most = -1000;
        FOR_MEMBERS(i, count) own[i] = row[i], sum += row[i], most = greater(most, row[i]);
        team_sync();  // MIRROR
        FOR_MEMBERS(i, count) to[i] = own[count - 1 - i];
        const i64* sorted = team_sort(own, spare, count, [](i64 a, i64 b) { return a / 4 < b / 4; });
        FOR_MEMBERS(i, count) to[count + i] = sorted[i], own[i] = row[i];
        team_scan(own, count);
        FOR_MEMBERS(i, count) to[2 * count + i] = own[i];
        const bool has_high = team_any(most > 90);
        sum = team_sum(sum);
        most = team_max(most);
        if (is_leader()) to[3 * count] = sum, to[3 * count + 1] = most, to[3 * count + 2] = has_high;
    }
}

KERNEL(votes, TEAM(64), u32* out) {
    FOR_TEAMS(item) {
        const u32 thirds = ballot(member() % 3 == 0);
        out[member()] = thirds + shuffle(member(), warp_lane() ^ 1);  // SHUFFLE
    }
}
"""

PLANTS = {
    "missing barrier": ("team_sync();  // MIRROR", ""),
    "divergent barrier": ("team_sync();  // MIRROR", "if (member() < 64) team_sync();"),
    "divergent shuffle": ("thirds + shuffle(member(), warp_lane() ^ 1);", "member() % 2 ? shuffle(thirds, 0) : 0;"),
    "scratch overrun": ("*spare = scratch.take<i64>(count)", "*spare = scratch.take<i64>(count) + 1"),
    "race between blocks": ("out + item * (3", "out + item / 2 * (3"),
}


@contextmanager
def device(plant=None):
    """The double, with only these kernels and the one that it is probed with."""
    source = kernels.source()
    peaks = re.search(r"(?ms)^KERNEL\(peaks.*?^}", source)[0]
    source = source[: source.index("// Edit distance by")] + peaks + KERNELS
    if plant:
        assert PLANTS[plant][0] in source
        source = source.replace(*PLANTS[plant])
    parsers = {name: cache(getattr(kernels, name).__wrapped__) for name in ("signatures", "team_sizes")}
    with patch.multiple(kernels, source=lambda: source, **parsers):
        yield strict_cupy.backend()


def collectives(backend, count, rows=5):
    """What the kernel gives, and what it should."""
    values = np.random.default_rng(count).integers(0, 100, (rows, count))
    out = backend.put(np.zeros((rows, 3 * count + 3), np.int64))
    backend.launch("collectives", rows, backend.put(values), count, out, scratch_bytes=16 * count)
    stably_sorted = np.take_along_axis(values, np.argsort(values // 4, axis=1, kind="stable"), axis=1)
    totals = values.sum(axis=1), values.max(axis=1), values.max(axis=1) > 90
    return backend.get(out), np.column_stack([values[:, ::-1], stably_sorted, values.cumsum(axis=1), *totals])


def votes(backend):
    out = backend.put(np.zeros(64, np.uint32))
    backend.launch("votes", 1, out)
    return backend.get(out)


if __name__ == "__main__":
    with device(*sys.argv[1:]) as backend:
        np.testing.assert_array_equal(*collectives(backend, 200))
        votes(backend)
