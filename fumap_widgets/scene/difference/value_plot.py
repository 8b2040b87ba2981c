"""Place each recording and the fitted means in the plot of one test's values."""

from dataclasses import dataclass, field

import numpy as np

from ...common.aliases import Floats, Ints
from ...stats.group_tests.findings import Samples
from .captions import describe_adjustment

# These follow Okabe and Ito's colours for colour-blind readers, and show on light and on dark.
SERIES_COLOURS = ("#1288d1", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#999999")
_GOLDEN_RATIO = 0.618034


@dataclass(frozen=True)
class Line:
    """A line through the means of these ``rows``, at ``x``."""

    x: list[float]
    rows: list[int]
    colour: str


@dataclass
class ValuePlot:
    """The plot of the values, for all tests at once.

    ``dots`` is (dot, test) and ``means`` is (row, test). ``paths`` join the dots of a subject.
    Without ``ticks`` the x axis is one of numbers.
    """

    names: list[str]
    x: Floats
    colours: list[str]
    dots: Floats
    means: Floats
    lines: list[Line]
    note: str
    title: str = ""
    ticks: list[str] = field(default_factory=list)
    paths: list[list[int]] = field(default_factory=list)
    key: list[tuple[str, str]] = field(default_factory=list)


def value_plot(samples: Samples) -> ValuePlot:
    """Lay out the values as a scatter with a slope, as lines over the blocks, or as groups."""
    effect, values, means = samples.effect.as_shown(), samples.values, samples.means
    blocks = list(effect.blocks)
    n = len(values) // len(blocks)
    subjects = [str(name) for name in samples.recordings["subject"][:n]]
    dot = "subject's mean over the blocks" if len(blocks) > 1 and not effect.within else "recording"
    if not effect.within:
        values = values.reshape(len(blocks), n, values.shape[1]).mean(axis=0)
        means, blocks = means.mean(axis=1, keepdims=True), [""]
    names = [", ".join(filter(None, [subject, block])) for block in blocks for subject in subjects]
    between = np.zeros(n) if effect.between is None else effect.between.values
    in_block, between = np.repeat(np.arange(len(blocks)), n), np.tile(between, len(blocks))
    rows = np.arange(means.shape[0] * len(blocks)).reshape(-1, len(blocks))
    summary = "slope" if effect.is_slope else "mean"
    note = f"A dot is a {dot}; a heavy line is the {summary}{describe_adjustment(effect)}."
    plot = ValuePlot(names, between, [], values, np.concatenate(means), [], note)

    titles = list(effect.groups)
    if effect.has_codes:
        sizes = zip(effect.group_titles, effect.group_sizes, strict=True)
        titles = [f"{title} (n = {size})" for title, size in sizes]
    if effect.between and effect.is_slope:
        ends = [float(between.min()), float(between.max())]
        plot.title, plot.colours = effect.between.name, _colours(in_block)
        plot.lines = [Line(ends, pair, series_colour(k)) for k, pair in enumerate(rows.T.tolist())]
        plot.key = [(block, series_colour(k)) for k, block in enumerate(blocks) if block]
    elif effect.within:
        shifts = (np.arange(len(rows)) - (len(rows) - 1) / 2) * 0.3 / len(rows)
        plot.x, plot.ticks = in_block + shifts[between.astype(int)], blocks
        plot.colours = _colours(between.astype(int))
        plot.paths = np.arange(len(values)).reshape(-1, n).T.tolist()
        plot.lines = [
            Line((np.arange(len(blocks)) + shifts[k]).tolist(), row, series_colour(k))
            for k, row in enumerate(rows.tolist())
        ]
        plot.key = [(group, series_colour(k)) for k, group in enumerate(titles)]
    else:
        # The dots are spread evenly, and alike in every plot, so that a subject keeps its place.
        plot.x = between + 0.4 * ((np.arange(n) * _GOLDEN_RATIO) % 1 - 0.5)
        plot.ticks, plot.colours = list(effect.groups), _colours(between.astype(int))
        if effect.between and effect.has_codes:
            plot.title = effect.between.name
            plot.ticks = [title.removeprefix(f"{plot.title} ") for title in titles]
        plot.lines = [Line([k - 0.3, k + 0.3], [k, k], series_colour(k)) for k in range(len(rows))]
    return plot


def series_colour(series: int) -> str:
    """Return the colour of the series with this number."""
    return SERIES_COLOURS[series % len(SERIES_COLOURS)]


def _colours(series: Ints) -> list[str]:
    return [series_colour(k) for k in series.tolist()]
