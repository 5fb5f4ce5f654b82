"""How much of a source's true top 10 each eps finds."""

from collections import defaultdict

from bench.checks import RANKING_PRECISION, Reference, mean_accuracy
from bench.workload import Workload, print_table

SOURCES = 30
THRESHOLDS = (1e-4, 1e-5, 1e-6, 1e-7)


def run(work: Workload) -> None:
    """On the whole graph, at the default teleport."""
    graph, found = work.graph(work.edges), defaultdict(list)
    reference = Reference(graph)
    for root in work.roots(SOURCES):
        vectors = [graph.ppr(root, eps=eps) for eps in THRESHOLDS]
        truth = reference.exact(vectors[-1], RANKING_PRECISION)
        for eps, vector in zip(THRESHOLDS, vectors, strict=True):
            reference.verify(vector)
            found[eps].append(reference.accuracy(vector, root, truth))
    print_table(
        ["`eps`", "l1 error", "Share of the top 10 found", "The same without neighbours"],
        ([f"{eps:g}", *(f"{figure:.2f}" for figure in mean_accuracy(found[eps]))] for eps in THRESHOLDS),
    )
