"""Mehrotra's interior point method, for a linear program that is nearly separable.

The master has two variables per scenario and only a few that all scenarios share. Eliminating the
former leaves a small dense system, so a step takes time linear in the number of scenarios, where
the simplex method needs more pivots, and dearer ones, as they grow.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from robsched.core.arrays import Floats, Ints
from robsched.core.system.compiled import kernel

_TOLERANCE = 1e-8
# The diagonal is raised by this share. With much less, rounding makes the last systems indefinite.
_LIFT = 1e-10
_MOST_STEPS = 150
_MOST_IDLE_STEPS = 4


class Program(NamedTuple):
    """Minimise `costs @ x` with `rows @ x <= limits` and `links @ x == targets`.

    The first `local` variables share no row with each other, except that variable i may share
    rows with variable i + `pairs`, for i below `pairs`. The few links may hold any variable.
    """

    costs: Floats
    rows: sparse.csr_array
    limits: Floats
    links: Floats
    targets: Floats
    local: int
    pairs: int


class Point(NamedTuple):
    values: Floats
    slacks: Floats
    duals: Floats
    link_duals: Floats


@np.errstate(all="ignore")  # A step that overflows is never the best, and ends the method.
def minimise(program: Program, start: Floats, should_stop: Callable[[], bool]) -> Point:
    """The most nearly optimal point met, from a start that need not be feasible."""
    costs, rows, limits, links, targets, _, _ = program
    slacks = np.maximum(limits - rows @ start, 1.0)
    best = point = Point(start, slacks, 1 / slacks, np.zeros(len(links)))
    system = _NewtonSystem(program)
    least, idle = np.inf, 0
    for _ in range(_MOST_STEPS):
        values, slacks, duals, link_duals = point
        residuals = (
            costs + rows.T @ duals + link_duals @ links,
            rows @ values + slacks - limits,
            links @ values - targets,
        )
        gap = slacks @ duals / program.pairs
        error = np.max([gap, *(np.abs(part).sum() / program.pairs for part in residuals)])
        if error < least:
            best, least, idle = point, error, 0
        idle += least < 1e-4  # Near the end, rounding errors undo the progress.
        if least < _TOLERANCE or idle > _MOST_IDLE_STEPS or should_stop():
            break
        if not system.factorise(duals / slacks):
            break
        affine = system.direction(point, residuals, slacks * duals)
        trial = _advance(point, affine, 1.0)
        centring = (trial.slacks @ trial.duals / (slacks @ duals)) ** 3 * np.mean(slacks * duals)
        products = slacks * duals + affine.slacks * affine.duals - centring
        point = _advance(point, system.direction(point, residuals, products), 0.99)
    return best


def _advance(point: Point, step: Point, share: float) -> Point:
    """Go this share of the way to the boundary, or the whole step if that is nearer."""
    primal = share / max(share, np.max(-step.slacks / point.slacks))
    dual = share / max(share, np.max(-step.duals / point.duals))
    lengths = (primal, primal, dual, dual)
    return Point(*(at + length * by for at, by, length in zip(point, step, lengths, strict=True)))


class _NewtonSystem:
    """Solves `[[rows' W rows, links'], [links, 0]]`, by eliminating the local variables."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._local = program.rows[:, : program.local]
        self._shared = program.rows[:, program.local :]
        self._local_t = self._local.T.tocsr()

    def factorise(self, weights: Floats) -> bool:
        """Whether the system for these row weights could be factorised."""
        links, local, pairs = self._program.links, self._program.local, self._program.pairs
        scale = sparse.diags_array(weights)
        weighted = scale @ self._shared
        self._inverse = _invert_pairs(self._local_t @ (scale @ self._local), pairs)
        border = [self._local_t @ weighted, sparse.csr_array(links[:, :local].T)]
        self._border = sparse.hstack(border, format="csr")
        self._eliminated = self._inverse @ self._border
        corner = np.zeros((len(links), len(links)))
        core = _cross_product(self._shared, weighted)
        core[np.diag_indices_from(core)] *= 1 + _LIFT
        dense = np.block([[core, links[:, local:].T], [links[:, local:], corner]])
        dense -= _cross_product(self._border, self._eliminated)
        *self._factors, singular = linalg.lapack.dgetrf(dense)
        return not singular and bool(np.isfinite(self._factors[0]).all())

    def direction(self, point: Point, residuals: tuple[Floats, ...], products: Floats) -> Point:
        """The step that removes the residuals, and takes `products` off slacks times duals."""
        rows, links = self._program.rows, self._program.links
        step = self._solve(point, residuals, products)
        # The elimination loses digits near the optimum, and solving for the error regains them.
        of_costs = residuals[0] + rows.T @ step.duals + step.link_duals @ links
        nothing = np.zeros_like(products)
        left = (of_costs, nothing, residuals[2] + links @ step.values)
        return Point(*map(np.add, step, self._solve(point, left, nothing)))

    def _solve(self, point: Point, residuals: tuple[Floats, ...], products: Floats) -> Point:
        rows, local = self._program.rows, self._program.local
        of_costs, of_rows, of_links = residuals
        right = -of_costs - rows.T @ ((point.duals * of_rows - products) / point.slacks)
        reduced = np.concatenate((right[local:], -of_links)) - self._eliminated.T @ right[:local]
        outer = linalg.lu_solve(self._factors, reduced, check_finite=False)
        inner = self._inverse @ (right[:local] - self._border @ outer)
        values, link_duals = np.split(np.concatenate((inner, outer)), [len(right)])
        slacks = -of_rows - rows @ values
        return Point(values, slacks, -(products + point.duals * slacks) / point.slacks, link_duals)


class _Rows(NamedTuple):
    """Row r of a sparse matrix has the entries from `starts[r]` to `starts[r + 1]`."""

    starts: Ints
    columns: Ints
    values: Floats

    @classmethod
    def of(cls, matrix: sparse.csr_array) -> "_Rows":
        """Unsigned indices spare the kernel a test for negative ones."""
        return cls(matrix.indptr.astype(np.uint64), matrix.indices.astype(np.uint32), matrix.data)


def _cross_product(left: sparse.csr_array, right: sparse.csr_array) -> Floats:
    """`left.T @ right`, which is small and dense."""
    product = np.zeros((left.shape[1], right.shape[1]))
    _add_outer_products(_Rows.of(left), _Rows.of(right), product)
    return product


@kernel
def _add_outer_products(left: _Rows, right: _Rows, product: Floats) -> None:
    for row in range(len(left.starts) - 1):
        for at in range(left.starts[row], left.starts[row + 1]):
            target, factor = product[left.columns[at]], left.values[at]
            for other in range(right.starts[row], right.starts[row + 1]):
                target[right.columns[other]] += factor * right.values[other]


def _invert_pairs(matrix: sparse.csr_array, pairs: int) -> sparse.csr_array:
    """The inverse of a diagonal matrix whose first variables are coupled two by two."""
    diagonal, coupling = matrix.diagonal() * (1 + _LIFT), matrix.diagonal(pairs)
    first, second, single = np.split(diagonal, [pairs, 2 * pairs])
    determinants = first * second - coupling[:pairs] ** 2
    coupling[:pairs] /= -determinants
    main = np.concatenate((second / determinants, first / determinants, 1 / single))
    return sparse.diags_array([coupling, main, coupling], offsets=[-pairs, 0, pairs], format="csr")
