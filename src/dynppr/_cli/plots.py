"""Pictures for `--plot`, a panel per ranking."""

import math
import warnings
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from itertools import combinations, permutations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dynppr import Graph, ParameterError
from dynppr._cli import console
from dynppr._cli.files import check_output
from dynppr._cli.history import Sample
from dynppr._cli.rankings import Ranking
from dynppr._extras import require

MAX_PANELS = 6
_MAX_NODES = 40
_MAX_LINES = 10  # As many as there are distinct colours.
_MAX_LABEL = 24
_BOX_HALF_HEIGHT = 10
_YEAR_9999 = 2.5e11  # In seconds. Matplotlib draws no later date.
_STYLE = {"text.parse_math": False, "text.usetex": False, "axes.formatter.use_mathtext": False}


class _Spot(NamedTuple):
    """Where a node is drawn: on the unit circle, or as a box in the middle."""

    x: float
    y: float
    radius: float  # In points. For the box, half its width.

    @property
    def is_middle(self) -> bool:
        return self.x == self.y == 0

    def clearance(self, origin: "_Spot") -> float:
        """How far from the centre an arrow from `origin` meets the outline."""
        if self.is_middle:
            return 1 / max(abs(origin.x) / self.radius, abs(origin.y) / _BOX_HALF_HEIGHT)
        return self.radius


def check(path: str, panels: int, inputs: list[str | None]) -> None:
    """Find out before the work whether the picture can be made."""
    formats = require("matplotlib.backend_bases", "plot").FigureCanvasBase.get_supported_filetypes()
    if Path(path).suffix[1:].lower() not in formats.keys() - {"pgf"}:  # That one needs LaTeX.
        raise ParameterError(f"--plot {path}: the name must end in a picture format, such as .png or .svg")
    check_output("--plot", path, inputs)
    if panels > MAX_PANELS:
        console.warn(f"the plot shows only the first {MAX_PANELS} of the {panels} rankings")


def draw_neighborhoods(path: str, graph: Graph, rankings: list[Ranking]) -> None:
    with _panels(path, len(rankings), columns=min(3, len(rankings)), size=(8, 8)) as panels:
        for axes, ranking in zip(panels, rankings, strict=True):
            _draw_neighborhood(axes, graph, ranking)


def draw_history(path: str, rankings: list[Ranking], samples: list[Sample], axis: str) -> None:
    """Follow the nodes that lead in `rankings` back through `samples`."""
    x: Any = np.array([sample.x for sample in samples])
    dated = axis == "Date" and x.min() >= 0 and x.max() < _YEAR_9999
    if dated:
        x = (x * 1000).astype("datetime64[ms]")
    with _panels(path, len(rankings), columns=1 if len(rankings) < 4 else 2, size=(9, 4)) as panels:
        for index, (axes, ranking) in enumerate(zip(panels, rankings, strict=True)):
            leaders = _leaders(ranking, [sample.scores[index] for sample in samples])
            marker = "." if len(samples) < 30 else ""
            lines = [
                axes.plot(x, [sample.score(index, node) for sample in samples], marker=marker, lw=1.4)[0]
                for node in leaders
            ]
            legend = axes.legend(lines, ["node"] * len(lines), loc="upper left", bbox_to_anchor=(1, 1))
            legend.set_frame_on(False)
            for text, node in zip(legend.get_texts(), leaders, strict=True):
                text.set_text(
                    _short(ranking, node)
                )  # Given to `legend`, a label like "_x" would be left out.
            axes.set(title=_title(ranking), xlabel=axis, ylabel="Score", ylim=(0, None))
            axes.spines[["top", "right"]].set_visible(False)
            axes.grid(alpha=0.25)
            if dated:
                dates = require("matplotlib.dates", "plot")
                axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(axes.xaxis.get_major_locator()))
            elif axis == "Updates":
                axes.xaxis.get_major_locator().set_params(integer=True)
                axes.xaxis.set_major_formatter("{x:,.0f}")


@contextmanager
def _panels(path: str, count: int, columns: int, size: tuple[float, float]) -> Iterator[list[Any]]:
    """Yield `count` axes, and then save their figure."""
    rows = math.ceil(count / columns)
    with require("matplotlib", "plot").rc_context(_STYLE), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = require("matplotlib.figure", "plot").Figure(
            figsize=(size[0] * columns, size[1] * rows), layout="constrained"
        )
        yield [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
        figure.savefig(path, dpi=130, bbox_inches="tight")
    if any("Glyph" in str(warning.message) for warning in caught):
        console.warn("the plot's font lacks some of the labels' characters; set font.family in matplotlibrc")


def _leaders(ranking: Ranking, past: list[dict[Hashable, float]]) -> list[Hashable]:
    """Those that lead at the end, and those that scored most along the way."""
    totals: dict[Hashable, float] = {}
    for scores in past:
        for node, score in scores.items():
            totals[node] = totals.get(node, 0) + score
    final = [node for node, _ in ranking.top[: _MAX_LINES // 2 + 1]]
    leaders = dict.fromkeys([*final, *sorted(totals, key=totals.__getitem__, reverse=True)])
    leaders.pop(ranking.node, None)  # Its own score would flatten all the others.
    return list(leaders)[:_MAX_LINES] or [ranking.node]


def _draw_neighborhood(axes: Any, graph: Graph, ranking: Ranking) -> None:
    """The node sits in the middle, and the others around it, clockwise from the best. Area shows score."""
    scores = dict([pair for pair in ranking.top if pair[0] != ranking.node][:_MAX_NODES])
    crowded = len(scores) > 16
    longest = max((len(_short(ranking, node)) for node in scores), default=0)
    reach = 1 / (0.78 - 0.015 * longest) if crowded else 1.45  # Leaves room for the labels.
    widest = min(34.0, 1100 / reach / max(1, len(scores)))
    best = max(scores.values(), default=1.0)

    spots = {}
    if ranking.node is not None:
        name = _short(ranking, ranking.node)
        box = {"boxstyle": "round,pad=0.5", "facecolor": "moccasin", "edgecolor": "tab:orange"}
        axes.text(0, 0, name, ha="center", va="center", bbox=box, zorder=4)
        spots[ranking.node] = _Spot(0, 0, 3 * len(name) + 6)
    for rank, (node, score) in enumerate(scores.items()):
        angle = math.pi / 2 - 2 * math.pi * rank / len(scores)
        radius = max(2.0, widest / 2 * math.sqrt(score / best))
        spot = spots[node] = _Spot(math.cos(angle), math.sin(angle), radius)
        axes.scatter(spot.x, spot.y, s=(2 * radius) ** 2, color="tab:blue", zorder=3)
        _label(axes, _short(ranking, node), f"{score:#.3g}", spot, crowded)

    pairs = permutations(spots, 2) if graph.directed else combinations(spots, 2)
    weights = {pair: graph.weight(*pair) for pair in pairs if graph.has_edge(*pair)}
    heaviest = max(weights.values(), default=1.0)
    uniform = len(set(weights.values())) == 1
    for (u, v), weight in weights.items():
        width = (0.6 if crowded else 1) if uniform else 0.4 + 3 * math.sqrt(weight / heaviest)
        _draw_edge(axes, spots[u], spots[v], width, graph.directed)
    axes.set(title=_title(ranking), xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.set_axis_off()


def _draw_edge(axes: Any, tail: _Spot, head: _Spot, width: float, directed: bool) -> None:
    spoke = tail.is_middle or head.is_middle
    if spoke:
        bend = 0.06 if directed else 0.0  # Keeps the two directions apart.
    else:
        # A chord bows away from the middle, which it would otherwise seem to touch.
        outward = 1 if tail.x * head.y >= tail.y * head.x else -1
        bend = outward * 0.14 + (0.04 if directed else 0.0)
    arrow = {
        "arrowstyle": "-|>" if directed else "-",
        "color": "tab:orange" if spoke else "0.6",
        "alpha": 0.8,
        "linewidth": width,
        "connectionstyle": f"arc3,rad={bend}",
        "shrinkA": 0 if tail.is_middle else tail.radius,
        "shrinkB": head.clearance(tail),
    }
    axes.annotate("", (head.x, head.y), (tail.x, tail.y), arrowprops=arrow, zorder=2 if spoke else 1)


def _label(axes: Any, name: str, score: str, spot: _Spot, crowded: bool) -> None:
    """Write outside the ring: level where there is room, else along the radius."""
    x, y, gap = spot.x, spot.y, spot.radius + 5
    if crowded:
        turn = math.degrees(math.atan2(y, x)) + (180 if x < 0 else 0)
        style = {"ha": "right" if x < 0 else "left", "va": "center", "rotation": turn, "fontsize": 8}
    else:
        style = {
            "ha": "center" if abs(x) < 0.1 else "right" if x < 0 else "left",
            "va": "center" if abs(y) < 0.5 else "top" if y < 0 else "bottom",
        }
    text = f"{name}  {score}" if crowded else f"{name}\n{score}"
    axes.annotate(
        text, (x, y), (gap * x, gap * y), textcoords="offset points", rotation_mode="anchor", **style
    )


def _title(ranking: Ranking) -> str:
    if ranking.node is None:
        return "Top nodes by global PageRank"
    relation = "from source" if ranking.role == "source" else "for target"
    return f"Top nodes {relation} {_short(ranking, ranking.node)}"


def _short(ranking: Ranking, node: Hashable) -> str:
    text = console.printable(ranking.title_of(node) or node)
    return text if len(text) <= _MAX_LABEL else text[: _MAX_LABEL - 1] + "…"
