"""The paper's three tables and its figure on reverse push."""

import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from statistics import mean, median
from typing import Any

import numpy as np

import dynppr

from . import measures
from .exact import TOLERANCE, Solver
from .measures import Sparse, Truth
from .protocol import CHECKPOINTS, TELEPORT, Stream, progress, replay

RECOMPUTED_EDGES = 1000
TARGETS_PER_EDGE = 10


@dataclass(frozen=True)
class Method:
    """One column of a table."""

    name: str
    eps: float | None = None
    walks: int | None = None

    @property
    def title(self) -> str:
        return (
            f"{self.name}, {self.walks:,} walks"
            if self.walks
            else f"{self.name}, {self.eps:.0e}".replace("e-0", "e-")
        )

    def track(self, graph: dynppr.Graph, root: int) -> dynppr.Vector:
        if self.walks:
            return graph.track_walks(root, walks=self.walks, teleport=TELEPORT, seed=root)
        if self.name == "Reverse":
            return graph.track_target(root, eps=self.eps, teleport=TELEPORT)
        if self.name == "TrackingPPR":
            return graph.track_source(root, eps=self.eps, teleport=TELEPORT, method="tracking")
        return graph.track_source(root, eps=self.eps, teleport=TELEPORT)


EXPERIMENTS = {
    "work": (Method("LazyFwdUpdate", 7e-7), Method("TrackingPPR", 1e-6)),
    "top50": (Method("LazyFwdUpdate", 5e-5), Method("RandomWalk", walks=16000)),
    "top100": (Method("LazyFwdUpdate", 2e-5), Method("RandomWalk", walks=25000)),
    "reverse": (Method("Reverse", 1e-4),),
}
TOP_K = {"top50": 50, "top100": 100}


@dataclass
class Run:
    """What a replay leaves. For each root, `outputs` has the scores, and for push also the paper's P."""

    experiment: str
    method: Method
    figures: dict[str, Any]
    outputs: list[dict[str, Sparse]]
    bounds: list[float] = field(default_factory=list)  # Each root's `error_bound`, for push.
    samples: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))


def run_method(stream: Stream, experiment: str, method: Method) -> Run:
    done = replay(stream, method.title, method.track)
    figures: dict[str, Any] = {"seconds": done.seconds[-1] / len(stream.roots)}
    outputs = [{"score": Sparse.of_dense(vector.to_numpy())} for vector in done.vectors]
    if method.walks:
        return Run(experiment, method, figures | {"storage": measures.walk_storage(method.walks)}, outputs)

    figures |= {"residual_updates": done.residual_updates, "pushes": done.pushes}
    for output, vector in zip(outputs, done.vectors, strict=True):
        output["P"] = Sparse.of(vector.estimates())
    if experiment in TOP_K:
        figures["storage"] = mean(map(measures.push_storage, done.vectors))
    if experiment == "reverse":
        added = np.cumsum([len(part) for part in np.array_split(stream.arriving, CHECKPOINTS)])
        figures["edges_added"] = added.tolist()
        figures["seconds_so_far"] = [seconds / len(stream.roots) for seconds in done.seconds]
        figures["correlation"] = float(np.corrcoef(added, done.seconds)[0, 1])
        figures["recompute_seconds"] = seconds_to_recompute(stream, method) * len(stream.arriving)
    return Run(experiment, method, figures, outputs, [vector.error_bound for vector in done.vectors])


def seconds_to_recompute(stream: Stream, method: Method) -> float:
    """For one target after one edge: the mean over the first edges, with the targets taking turns."""
    graph, seconds = stream.graph(stream.loaded), []
    for u, v in progress(stream.arriving[:RECOMPUTED_EDGES].tolist(), "Recomputing"):
        graph.add_edge(u, v)
        for _ in range(min(TARGETS_PER_EDGE, 1 + len(stream.roots) // TARGETS_PER_EDGE)):
            target = stream.roots[len(seconds) % len(stream.roots)]
            start = time.process_time()
            graph.ppr_to(target, eps=method.eps, teleport=TELEPORT)
            seconds.append(time.process_time() - start)
    return mean(seconds)


def check_bound(run: Run, i: int, root: int, exact: measures.Dense, degrees: measures.Dense) -> None:
    """Exits if the i-th root's scores are further from the exact ones than their vector claimed."""
    scores = run.outputs[i]["score"]
    if run.experiment == "reverse":
        # Turned into the root's forward scores, in which the solver's tolerance holds.
        scale = degrees / degrees[root]
        errors = np.abs(scores.dense(len(exact)) * scale - exact)
        excess = np.maximum(errors - run.bounds[i] * scale, 0).sum()
    else:
        excess = measures.l1_error(scores, exact) - run.bounds[i]
    if not excess <= TOLERANCE:
        raise SystemExit(f"wrong scores: {run.method.title} is over its error bound for root {root}")


def score(stream: Stream, runs: list[Run]) -> None:
    """Adds each run's median errors. A root's true scores are large, so they are made once and dropped."""
    graph = stream.graph(stream.edges)
    solver = Solver(stream.num_nodes, stream.edges)
    degrees = solver.degrees
    for i, root in enumerate(progress(stream.roots, "True scores")):
        truth = Truth.of(graph, solver, root)
        for run in runs:
            if run.bounds:
                check_bound(run, i, root, truth.exact, degrees)
            for kind, output in run.outputs[i].items():
                if run.experiment in TOP_K:
                    found = {"accuracy": measures.accuracy(output, truth.exact, TOP_K[run.experiment])}
                elif run.experiment == "reverse":  # A walk on an undirected graph can be taken backwards.
                    found = {"exact_l1": measures.l1_error(output, truth.exact * degrees[root] / degrees)}
                else:
                    found = {
                        "l1": measures.l1_error(output, truth.benchmark),
                        "exact_l1": measures.l1_error(output, truth.exact),
                    }
                for measure, value in found.items():
                    run.samples[f"{measure}_{kind}"].append(value)
    for run in runs:
        run.figures |= {measure: median(values) for measure, values in run.samples.items()}


def run_experiments(stream: Stream, names: Iterable[str]) -> dict[str, Any]:
    """By experiment and then by method, the figures."""
    runs = [run_method(stream, name, method) for name in names for method in EXPERIMENTS[name]]
    if not runs:
        return {}
    results: dict[str, Any] = {"graph_seconds": replay(stream, "The graph alone", None).seconds[-1]}
    score(stream, runs)
    for run in runs:
        results.setdefault(run.experiment, {})[run.method.title] = run.figures
    return results
