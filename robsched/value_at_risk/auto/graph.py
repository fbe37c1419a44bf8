"""Many partial sequences at once, as the paths of a layered graph.

A node is the set of jobs still to be placed, and an arc to a child puts one of them last. So a path
from the root fixes the end of a sequence, and orders of the same jobs meet in one node.
"""

from typing import NamedTuple

import numpy as np

from robsched.core.arrays import Flags, Ints, Narrow
from robsched.core.system.compiled import kernel
from robsched.core.system.lanes import lowest_bit

_SCATTER = 0x61C8864680B583EB  # Odd, and near 2^64 over the golden ratio: Fibonacci hashing.


class Graph(NamedTuple):
    """Layer k holds the nodes from `starts[k]` to `starts[k + 1]`. Arcs are sorted by parent."""

    sets: Ints
    starts: Ints
    parents: Narrow
    children: Narrow
    jobs: Narrow

    @classmethod
    def of(cls, sets: Ints) -> "Graph":
        """A single layer."""
        none = np.empty(0, np.int32)
        return cls(sets, np.array([0, len(sets)]), none, none, np.empty(0, np.int8))

    @classmethod
    def branching(cls, sets: Ints, candidates: Ints) -> "Graph":
        """Two layers: these sets, and what each leaves when one of its `candidates` goes last."""
        count = int(np.bitwise_count(candidates).sum())
        nodes = np.concatenate((sets, np.empty(count, np.int64)))
        parents, children = np.empty((2, count), np.int32)
        graph = cls(nodes, np.array([0, len(sets), 0]), parents, children, np.empty(count, np.int8))
        _branch(graph, candidates, np.zeros(2 ** (2 * count).bit_length(), np.int32))
        return graph._replace(sets=nodes[: graph.starts[-1]])

    @classmethod
    def complete(cls, successors: Ints) -> "Graph":
        """Every sequence in which each job precedes its `successors`, which are given as bits."""
        root, bits = cls.of(np.array([2 ** len(successors) - 1])), 1 << np.arange(len(successors))
        layers, sets = [], root.sets
        for _ in successors:
            layers.append(cls.branching(sets, sets & (sets[:, None] & successors == 0) @ bits))
            sets = layers[-1].sets[layers[-1].frontier]
        return root.followed_by(layers)

    @property
    def frontier(self) -> slice:
        """The nodes of the last layer."""
        return slice(int(self.starts[-2]), len(self.sets))

    def followed_by(self, layers: list["Graph"]) -> "Graph":
        """Add graphs of two layers, each of which begins with the frontier of the one before."""
        sets, starts, jobs = [self.sets], self.starts.tolist(), [self.jobs]
        parents, children = [self.parents], [self.children]
        for layer in layers:
            parents.append(layer.parents + starts[-2])
            children.append(layer.children + starts[-2])
            jobs.append(layer.jobs)
            sets.append(layer.sets[layer.frontier])
            starts.append(starts[-2] + len(layer.sets))
        return Graph(*map(np.concatenate, (sets, [starts], parents, children, jobs)))

    def restricted(self, arcs: Flags) -> tuple["Graph", Flags]:
        """The paths from the first layer to the last that use only these arcs, and their nodes."""
        arcs, nodes = self.whole_paths(arcs)
        return self.part(arcs, nodes), nodes

    def whole_paths(self, arcs: Flags) -> tuple[Flags, Flags]:
        """The arcs and the nodes of those paths."""
        arcs, nodes = arcs.copy(), np.zeros(len(self.sets), np.bool_)
        _keep_whole_paths(self, arcs, nodes)
        return arcs, nodes

    def part(self, arcs: Flags, nodes: Flags) -> "Graph":
        """These nodes, and these arcs between them."""
        count = np.count_nonzero(arcs)
        parents, children = np.empty((2, count + 1), np.int32)
        jobs = np.empty(count + 1, np.int8)
        part = Graph(self.sets[nodes], self.starts.copy(), parents, children, jobs)
        _renumber(self, arcs, nodes, part)
        return Graph(part.sets, part.starts, parents[:count], children[:count], jobs[:count])

    def halves(self, layer: int, job: int) -> list["Graph"]:
        """The paths that have placed the job by that layer, and those that have not."""
        into = slice(
            *self.parents.searchsorted(self.starts[layer - 1 : layer + 1].astype(np.int32))
        )
        waiting = self.sets[self.children[into]] >> job & 1
        arcs = np.ones((2, len(self.jobs)), np.bool_)
        arcs[:, into] = waiting == 0, waiting == 1
        return [self.restricted(half)[0] for half in arcs]


@kernel
def _branch(graph: Graph, candidates: Ints, slots: Ints) -> None:
    """Fill in the second layer. `slots` is an empty hash table of its nodes."""
    sets, arc, count = graph.sets, 0, len(candidates)
    for parent, jobs in enumerate(candidates):
        while jobs:
            job, jobs = lowest_bit(jobs), jobs & jobs - 1
            subset = sets[parent] ^ 1 << job
            slot = (subset ^ subset >> 29) * _SCATTER >> 32 & len(slots) - 1
            while slots[slot] and sets[slots[slot]] != subset:
                slot = slot + 1 & len(slots) - 1
            if not slots[slot]:
                slots[slot], sets[count] = count, subset
                count += 1
            graph.parents[arc], graph.children[arc], graph.jobs[arc] = parent, slots[slot], job
            arc += 1
    graph.starts[-1] = count


@kernel
def _keep_whole_paths(graph: Graph, arcs: Flags, nodes: Flags) -> None:
    reached = np.zeros(len(nodes), np.bool_)
    for node in range(graph.starts[1]):
        reached[node] = True
    for arc in range(len(arcs)):
        arcs[arc] &= reached[graph.parents[arc]]
        reached[graph.children[arc]] |= arcs[arc]
    for node in range(graph.starts[-2], len(nodes)):
        nodes[node] = reached[node]
    for arc in range(len(arcs) - 1, -1, -1):
        arcs[arc] &= nodes[graph.children[arc]]
        nodes[graph.parents[arc]] |= arcs[arc]


@kernel
def _renumber(graph: Graph, arcs: Flags, nodes: Flags, part: Graph) -> None:
    """Fill in `part`, which has room for one arc more, so that the loop needs no branch."""
    before = np.zeros(len(nodes) + 1, np.int32)
    for node, kept in enumerate(nodes):
        before[node + 1] = before[node] + kept
    for layer, start in enumerate(graph.starts):
        part.starts[layer] = before[start]
    count = 0
    for arc, kept in enumerate(arcs):
        part.parents[count] = before[graph.parents[arc]]
        part.children[count] = before[graph.children[arc]]
        part.jobs[count] = graph.jobs[arc]
        count += kept
