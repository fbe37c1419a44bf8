import pytest

# Under these, small lines take the paths of large ones: linear programs at every station, no table
# of room, coarse knapsack tables, narrow proofs, hints that collide, price columns that make way,
# and work that is cut into short slices.
LOWERED = {
    "auto._WORK_BEFORE_WORKERS": -1,
    "auto.proofs._FIRST_ALLOWANCE": 10**5,
    "auto.searches._WORK_BEFORE_STAGES": 0,
    "auto.workers._LONGEST_ROUND": 0.001,
    "common.search.candidates._MOST_CELLS": 0,
    "common.search.packing._FIRST_PARTNERS": 1,
    "common.search.packing._SAMPLE": 2,
    "common.search.packing._WORK_BEFORE_PACKING": -1,
    "common.search.passes._BEAM_STATE_WORK": 1,
    "common.search.passes._LINEAR_PROGRAM_SHARE": 2,
    "common.search.passes._MOST_HINTS": 4,
    "common.search.passes._SLICE_WORK": 5000,
    "common.search.prices._MOST_COLUMNS": 0,
    "common.search.prices._TASKS_PER_LONG_LOAD": 0,
    "common.search.target._MOST_TABLE_CELLS": 0,
    "common.search.widening._FIRST_WIDTH": 1,
    "paper.cg._EFFORT": 100,
    "paper.cg.compiled_pricing._SLICE": 30,
}


@pytest.fixture(params=[False, True], ids=["as_it_is", "as_if_large"])
def as_if_large(request, monkeypatch):
    for name, value in LOWERED.items() if request.param else ():
        monkeypatch.setattr(f"robsched.line_balancing.{name}", value)
    return request.param
