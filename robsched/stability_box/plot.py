"""The jobs' intervals in sequence, with the segments of the stability box marked."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from robsched.core.result import Result

from .instance import Instance, integers_of

_INTERVAL, _SEGMENT = "#b9c4cf", "#1f6fb2"
_MOST_NAMED = 50
_MOST_DRAWN = 1000


def draw(instance: Instance, result: Result, figure: Figure) -> None:
    """Left, processing times. Right, weight per time, where a segment overlaps no other job."""
    assert result.solution is not None
    sequence = np.array(result.solution["sequence"]) - 1
    box = np.array(result.solution.get("box", []), dtype=float).reshape(-1, 3)
    free = box[:, 0].astype(int) - 1
    position = np.argsort(sequence) + 1
    jobs = sequence[:: -(-len(sequence) // _MOST_DRAWN)]
    box, free = (part[:: max(1, -(-len(part) // _MOST_DRAWN))] for part in (box, free))

    numbers = integers_of(instance)
    times = np.array([numbers.lower[jobs], numbers.upper[jobs]], dtype=float) / numbers.scale
    assert instance.weights is not None
    weights, free_weights = (
        np.array([float(instance.weights[j]) for j in js]) for js in (jobs, free)
    )
    fixed = times[0] == times[1]
    height = min(10.0, 2.5 + 0.22 * len(jobs))
    width = float(np.clip(36 * height / len(jobs), 0.6, 9))

    figure.set_size_inches(10, height)
    left, right = figure.subplots(1, 2, sharey=True)
    for axes, spans, segments in (
        (left, times, box[:, 1:].T),
        (right, weights / times, free_weights / box[:, 1:].T),
    ):
        axes.hlines(position[jobs], *spans, _INTERVAL, linewidth=width, label="interval")
        axes.hlines(position[free], *segments, _SEGMENT, linewidth=width, label="stable segment")
        # A very short segment would otherwise be invisible.
        axes.plot(segments.mean(axis=0), position[free], "|", color=_SEGMENT, ms=max(width, 3))
        if fixed.any():
            axes.plot(spans[0, fixed], position[jobs[fixed]], "k.", ms=width, label="fixed job")
        axes.grid(axis="x", color="#ececec")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
    left.set(xlabel="processing time", ylim=(1.01 * len(sequence) + 0.6, 0.4 - len(sequence) / 100))
    right.set_xlabel("weight per time")
    _scale_ratios(right, weights / times)
    if len(sequence) <= _MOST_NAMED:
        names = [instance.names[job][:30] if instance.names else str(job + 1) for job in jobs]
        left.set_yticks(position[jobs], names)
        left.set_ylabel("job, in sequence")
    else:
        sample = f" ({len(jobs):,} jobs shown)" if len(jobs) < len(sequence) else ""
        left.set_ylabel(f"position in the sequence{sample}")
    legend = left.get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=3, frameon=False)


def _scale_ratios(axes: Axes, ratios: np.ndarray) -> None:
    spread = ratios.max() / ratios.min()
    if spread > 10:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if spread < 300 else (1,)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
