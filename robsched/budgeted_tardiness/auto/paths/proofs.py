"""A store of what the search has proven about the diagram's nodes.

A proof lists entries (late, used) of the adversary's table, each with a gain. It says: on every
path onward from the node, the adversary can add its gain to at least one of the entries. That does
not depend on the path to the node, so another path there is cut off if each of those entries in
its own table, plus the gain, reaches the target. The oldest proofs are overwritten first.

A node can have many thousands of proofs. So each `_BLOCK` of them gets a *filter*: for each entry,
and for each of some levels of the gain that it needs, a bit for each proof that may still hold.
The filter only suggests proofs, and each is then checked in full.
"""

from typing import NamedTuple

import numpy as np

from robsched.core.arrays import Ints, Narrow, int64
from robsched.core.system.compiled import kernel
from robsched.core.system.lanes import LANES, aligned, count_bits, load, lowest_bit, store

from ...common.jobs import INFINITY, Jobs

# The columns of a proof at work, where the total is the table's entry plus the gain.
LATE, USED, TOTAL = range(3)
# A node's columns: how many proofs it has had, and its newest block, full block and record.
COUNT, _BLOCKS, _FULL_BLOCKS, _RECORDS = range(4)

# A record holds the address of the node's next record and its number of entries, and then two words
# for each entry: its key, of `late` and `used`, and the gain. A block begins alike, and then has
# its first row in the filters and the addresses of its records, the newest first. Each of its
# entries has a key, the gain of its lowest level, and the step between levels. The first row of a
# filter has a bit for each record, and then each entry has a row for each level.
_HEADER = 2
_BLOCK = 32 * LANES
_ADDRESSES = _HEADER + 1
_ENTRIES = _ADDRESSES + _BLOCK
_LEVELS = 16
_UNFILTERED, _REFILTERED = 16, 128  # A block is made, and made anew, when it has so many records.
_FEW = 3  # So many suggestions are checked sooner than they are filtered.
_CHOICES, _SLIGHT, _BITS_PER_TIME = 6, 10, 7


class Proofs(NamedTuple):
    """Addresses only grow, and `tops` has the next ones of the ring and of the filters.

    Both their lengths are powers of two, but the filters have one more row to work in. `places` is
    for work too, and holds zeros in between. `slight` is a gain that hardly matters.
    """

    nodes: Ints
    ring: Ints
    filters: Narrow
    tops: Ints
    slight: int
    places: Ints


def new_proofs(jobs: Jobs, nodes: int, memory: int) -> Proofs:
    """Return an empty store that takes at most about `memory` bytes."""
    words = 1 << max(1, memory // 48).bit_length()
    return Proofs(
        nodes=np.zeros((nodes, _RECORDS + 1), np.int64),
        ring=np.empty(words, np.int64),
        filters=aligned(max(1, 4 * words // LANES) + 1, LANES, np.dtype(np.int32)),
        tops=np.ones(2, np.int64),
        slight=_SLIGHT << max(0, int(jobs.times.mean()).bit_length() - _BITS_PER_TIME),
        places=np.zeros((len(jobs.times) + 1, jobs.budget + 1), np.int64),
    )


@kernel(_nrt=False, forceinline=True)
def _word(ring: Ints, address: int) -> int:
    return ring[np.uint64(address & len(ring) - 1)]


@kernel(_nrt=False, forceinline=True)
def _entry(table: Ints, least: int, key: int) -> int:
    """More late jobs behind a set only raise what the adversary gains from it."""
    row = max(0, (key >> 32) - least)
    return table[np.uint64(row), np.uint32(key)] if row < len(table) else -INFINITY


@kernel(_nrt=False)
def remember(proofs: Proofs, node: int, table: Ints, least: int, entries: Ints, count: int) -> None:
    """Store the first `count` entries, whose totals are for this table."""
    nodes, ring, _, tops, _, _ = proofs
    mask, address = len(ring) - 1, tops[0]
    ring[address & mask], ring[(address + 1) & mask] = nodes[node, _RECORDS], count
    nodes[node, _RECORDS], tops[0] = address, address + _HEADER + 2 * count
    for index in range(count):
        late, used, at = entries[index, LATE], entries[index, USED], address + _HEADER + 2 * index
        ring[at & mask] = late << 32 | used
        ring[(at + 1) & mask] = entries[index, TOTAL] - table[late - least, used]
    held = nodes[node, COUNT] % _BLOCK + 1
    nodes[node, COUNT] += 1
    if held in (_UNFILTERED, _REFILTERED):
        _new_block(proofs, node)
    if held >= _UNFILTERED:
        _filter(proofs, node, held, held if held in (_UNFILTERED, _REFILTERED) else 1)
    if held == _BLOCK:
        nodes[node, _FULL_BLOCKS], nodes[node, _RECORDS] = nodes[node, _BLOCKS], 0


@kernel(_nrt=False)
def _new_block(proofs: Proofs, node: int) -> None:
    """An empty one, with levels for the node's records, but for those that it might overwrite."""
    nodes, ring, filters, tops, _, places = proofs
    mask, rows, block, size = len(ring) - 1, len(filters) - 2, tops[0], 0
    oldest, record = max(0, block + _ENTRIES + 3 * places.size - len(ring)), nodes[node, _RECORDS]
    while record > oldest:
        for at in range(record + _HEADER, record + _HEADER + 2 * _word(ring, record + 1), 2):
            key, gain = _word(ring, at), _word(ring, at + 1)
            if not places[key >> 32, np.uint32(key)]:
                own = places[key >> 32, np.uint32(key)] = block + _ENTRIES + 3 * size
                ring[own & mask], ring[(own + 1) & mask], ring[(own + 2) & mask] = key, gain, gain
                size += 1
            own = places[key >> 32, np.uint32(key)]
            ring[(own + 1) & mask] = min(_word(ring, own + 1), gain)
            ring[(own + 2) & mask] = max(_word(ring, own + 2), gain)
        record = _word(ring, record)
    end, first_row = block + _ENTRIES + 3 * size, tops[1]
    for own in range(block + _ENTRIES, end, 3):
        places[_word(ring, own) >> 32, np.uint32(_word(ring, own))] = 0
        ring[(own + 2) & mask] = (_word(ring, own + 2) - _word(ring, own + 1)) // (_LEVELS - 1) + 1
    for at in range(block + _ADDRESSES, block + _ENTRIES):
        ring[at & mask] = 0
    for row in range(1 + _LEVELS * size):
        store(filters, (first_row + row) & rows, 0, -1 if row else 0)
    ring[block & mask], ring[(block + 1) & mask] = nodes[node, _FULL_BLOCKS], size
    ring[(block + _HEADER) & mask], nodes[node, _BLOCKS] = first_row, block
    tops[0], tops[1] = end, first_row + 1 + _LEVELS * size


@kernel(_nrt=False, error_model="numpy")
def _filter(proofs: Proofs, node: int, held: int, count: int) -> None:
    """Enter the newest `count` of the `held` records in the node's newest block."""
    nodes, ring, filters, tops, _, places = proofs
    oldest, block, record = max(0, tops[0] - len(ring)), nodes[node, _BLOCKS], nodes[node, _RECORDS]
    if block <= oldest:
        return
    size, first_row, rows = _word(ring, block + 1), _word(ring, block + _HEADER), len(filters) - 2
    for index in range(size):
        key = _word(ring, block + _ENTRIES + 3 * index)
        places[key >> 32, np.uint32(key)] = index + 1
    for slot in range(_BLOCK - held, _BLOCK - held + count):
        if record <= oldest:
            break
        lane, bit = np.uint64(slot >> 5), np.int32(1 << (slot & 31))
        ring[(block + _ADDRESSES + slot) & len(ring) - 1] = record
        filters[first_row & rows, lane] |= bit
        for at in range(record + _HEADER, record + _HEADER + 2 * _word(ring, record + 1), 2):
            index = places[_word(ring, at) >> 32, np.uint32(_word(ring, at))] - 1
            if index >= 0:
                own, row = block + _ENTRIES + 3 * index, first_row + 1 + _LEVELS * index
                above = max(0, _word(ring, at + 1) - _word(ring, own + 1))
                for level in range(-(-above // _word(ring, own + 2)), _LEVELS):
                    filters[np.uint64((row + level) & rows), lane] &= ~bit
        record = _word(ring, record)
    for own in range(block + _ENTRIES, block + _ENTRIES + 3 * size, 3):
        places[_word(ring, own) >> 32, np.uint32(_word(ring, own))] = 0


@kernel(_nrt=False, forceinline=True, error_model="numpy")
def _suggest(proofs: Proofs, block: int, table: Ints, least: int, target: int) -> None:
    """Set the filters' last row to the bits of the block's records that may hold."""
    ring, filters, rows = proofs.ring, proofs.filters, len(proofs.filters) - 2
    first_row = _word(ring, block + _HEADER)
    bits = load(filters, first_row & rows, 0)
    for index in range(_word(ring, block + 1)):
        own = block + _ENTRIES + 3 * index
        lacking = target - _entry(table, least, _word(ring, own)) - _word(ring, own + 1)
        level = min(int64((lacking - 1) / _word(ring, own + 2)), _LEVELS - 1)
        row = first_row + (1 + _LEVELS * index + level if lacking > 0 else 0)
        bits = bits & load(filters, row & rows, 0)
        if index % 8 == 7 and count_bits(bits) <= _FEW:
            break
    store(filters, rows + 1, 0, bits)


@kernel(_nrt=False)
def recall(proofs: Proofs, node: int, table: Ints, least: int, entries: Ints, target: int) -> int:
    """Look for a proof that every path onward from this table costs at least `target`.

    Write it to `entries` and return their number; or return 0. Of the first few that hold, take the
    one with the most to spare, since the parent's proof will then hold for more tables.
    """
    nodes, ring, filters, tops = proofs[:4]
    oldest, record, block = max(0, tops[0] - len(ring)), nodes[node, _RECORDS], nodes[node, _BLOCKS]
    best, lowest, found = 0, np.inf, 0
    while record > oldest and nodes[node, COUNT] % _BLOCK < _UNFILTERED:
        strain = _strain(proofs, record, table, least, target)
        best, found = record if strain < lowest else best, found + (strain < np.inf)
        lowest, record = min(lowest, strain), _word(ring, record)
    while block > oldest and found < _CHOICES:
        _suggest(proofs, block, table, least, target)
        for lane in range(LANES):
            bits = int64(np.uint32(filters[-1, lane]))
            while bits and found < _CHOICES:
                record = _word(ring, block + _ADDRESSES + 32 * lane + lowest_bit(bits))
                if record > oldest:
                    strain = _strain(proofs, record, table, least, target)
                    best, found = record if strain < lowest else best, found + (strain < np.inf)
                    lowest = min(lowest, strain)
                bits &= bits - 1
        block = _word(ring, block)
    count = _word(ring, best + 1) if found else 0
    for index in range(count):
        at = best + _HEADER + 2 * index
        key = _word(ring, at)
        entries[index, LATE], entries[index, USED] = max(least, key >> 32), np.uint32(key)
        entries[index, TOTAL] = _entry(table, least, key) + _word(ring, at + 1)
    return count


@kernel(_nrt=False, forceinline=True, error_model="numpy")
def _strain(proofs: Proofs, record: int, table: Ints, least: int, target: int) -> float:
    """Higher for a record whose entries have less to spare, and infinite if one falls short."""
    ring, strain = proofs.ring, 0.0
    for at in range(record + _HEADER, record + _HEADER + 2 * _word(ring, record + 1), 2):
        slack = _entry(table, least, _word(ring, at)) + _word(ring, at + 1) - target
        if slack < 0:
            return np.inf
        strain += 1 / (slack + proofs.slight)
    return strain
