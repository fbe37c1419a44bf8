"""The soft bound's derivatives against differences, and its prices against column generation."""

import numpy as np
import pytest

from robsched.weighted_tardiness.auto import cooling, soft_bound
from robsched.weighted_tardiness.auto.windows import narrow_grid
from robsched.weighted_tardiness.common.network.relaxation import Relaxation
from robsched.weighted_tardiness.paper.generation import Generation

from ..common.test_cuts import random_cuts, random_triangles
from ..reference import fresh_incumbent, random_instance


def linked(seed, kind):
    incumbent = fresh_incumbent(random_instance(seed, kind, 2, jobs=12))
    relaxation = Relaxation(incumbent, narrow_grid(incumbent.model))
    relaxation.link()
    return relaxation


@pytest.mark.parametrize("kind", ["plain", "earliness"])
def test_gradient_and_curvature_are_those_of_the_value(kind, monkeypatch):
    monkeypatch.setattr(soft_bound, "_WALKERS", 10**7)
    relaxation, random, temperature = linked(0, kind), np.random.default_rng(0), 40.0
    triangles = random_triangles(relaxation.grid, random)
    relaxation.cuts = random_cuts(relaxation.grid, random).joined(triangles)
    prices = np.append(random.uniform(10, 50, 18), random.uniform(1, 3, len(triangles.rules)))
    move = random.normal(size=len(prices)) / 10

    def point(steps):
        one = soft_bound.Point(relaxation, prices + steps * move, temperature)
        one.measure()
        return one

    before, here, after = point(-1), point(0), point(1)
    assert (after.value - before.value) / 2 == pytest.approx(here.gradient @ move, abs=1e-3)
    bending = temperature * (before.gradient - after.gradient) / 2
    assert bending == pytest.approx(here.curvature @ move, abs=5e-3)


@pytest.mark.parametrize("kind", ["plain", "release"])
def test_cooling_reaches_the_bound_of_the_master(kind, monkeypatch):
    monkeypatch.setattr(cooling, "_ROOT_PRECISION", 1e-5)
    monkeypatch.setattr(cooling, "fix_by_dominance", lambda one: one.price(one.prices))
    for seed in (0, 2, 4):
        cooled, generated = linked(seed, kind), linked(seed, kind)
        assert cooling.Cooling(cooled).solve()
        assert Generation(generated, None, smoothing=0.5, fixing=False).solve()
        assert cooled.bound == pytest.approx(generated.bound, abs=0.1)
