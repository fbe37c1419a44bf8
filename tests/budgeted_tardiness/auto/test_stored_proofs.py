import numpy as np
import pytest

from robsched.budgeted_tardiness.auto.paths.proofs import new_proofs, recall, remember
from robsched.budgeted_tardiness.common.jobs import INFINITY, Jobs

AMPLE = 4 * 10**6


@pytest.mark.parametrize("unit", [1, 10**7])
@pytest.mark.parametrize("memory", [AMPLE, 100_000, 30_000, 2000])
def test_recall_gives_only_stored_proofs_and_misses_none_while_there_is_room(unit, memory):
    """Each of two nodes gets several blocks of proofs, whose later ones have new entries."""
    rng, rows, width, least, turns = np.random.default_rng(memory), 6, 3, 2, 2600
    times, target = np.full(8, 50 * unit), 100 * unit
    proofs = new_proofs(Jobs(times, times, times, width - 1), 2, memory)
    stored = np.full((2, turns, rows * width), -INFINITY)
    entries, found = np.zeros((rows * width, 3), np.int64), 0
    for turn in range(turns):
        node, table = rng.integers(2), rng.integers(target, size=(rows, width))
        gains = np.full(rows * width, INFINITY)
        if count := recall(proofs, node, table, least, entries, target):
            late, used, totals = entries[:count].T
            gains[(late - least) * width + used] = totals - table[late - least, used]
            assert (stored[node, :turn] == gains).all(axis=1).any()
            assert totals.min() >= target
            found += 1
        elif memory == AMPLE:
            assert not (stored[node, :turn] + table.ravel() >= target).all(axis=1).any()
        chosen = rng.permutation(12 + 7 * turn // turns)[: rng.integers(8, 13)]
        totals = rng.integers(target, 103 * unit, len(chosen))
        new = np.c_[least + chosen // width, chosen % width, totals]
        remember(proofs, node, table, least, new, len(new))
        stored[node, turn] = INFINITY
        stored[node, turn, chosen] = totals - table.ravel()[chosen]
    assert (memory > 2000) <= found < turns * 0.9  # The least store has no room for a block.
