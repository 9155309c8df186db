import numpy as np
import pytest

from morphgpu.rewrite.ops import transducer
from tests.reference import inflection as reference


def test_the_hidden_layer(backend):
    numbers = np.random.default_rng(0)
    table, base, gates = (numbers.integers(-300, 300, (count, 128)).astype(np.int16) for count in (50, 3, 3))
    rows, row_ids, live = (
        numbers.integers(0, 50, (7, 9)).astype(np.int32),
        numbers.integers(0, 3, 9).astype(np.int32),
        np.arange(9) != 4,
    )
    found = backend.call(transducer.hidden_layer, table, rows, base, gates, row_ids, live)
    for (state, unit), value in np.ndenumerate(found):
        total = max(int(base[row_ids[state], unit]) + sum(int(table[row, unit]) for row in rows[:, state]), 0)
        assert value == min(max(total * int(gates[row_ids[state], unit]) // 1024, -255), 255) * live[state]


@pytest.mark.parametrize("states", [1, 255, 257])
def test_hashed_groups_of_features(backend, states):
    values, groups = np.random.default_rng(0).integers(0, 500, (6, states), np.int32), ((0, 1), (5, 2, 3), (4,))
    assert backend.call(transducer.hash_groups, values, groups=groups).tolist() == [
        [reference.group_hash(column, number, transducer.HASHED) for column in values[list(rows)].T.tolist()]
        for number, rows in enumerate(groups)
    ]
