"""`dynppr top --each`: a ranking for each of very many sources, written as it is computed."""

from argparse import Namespace
from collections.abc import Callable, Hashable

from dynppr import Graph, ParameterError, Rankings
from dynppr._args.settings import settings
from dynppr._cli import console, ranking_files
from dynppr._cli.rankings import DEFAULT_RTOL, given_filters, tagged
from dynppr._cli.signals import stoppable
from dynppr._labels.lookup import ids_of
from dynppr._ranking.batch import reading_for
from dynppr._ranking.queries import one_seed_each
from dynppr._ranking.request import top_request

# A part is large, to spread the cost of starting a call to the core. These two bound its memory.
_MOST_QUERIES = 1 << 15
_MOST_ROWS = 1 << 20


def check(args: Namespace) -> None:
    """`args.each` is a tag's name, or True for the flag alone."""
    if args.target:
        raise ParameterError("--each ranks from sources: leave out --target, or --each")
    if args.source and args.each is not True:
        raise ParameterError("give either --each TAG, or --each with --source")
    if args.plot:
        raise ParameterError("--each draws nothing: leave out --plot, or --each")
    if args.eps:
        raise ParameterError("--each proves every ranking: give --rtol in place of --eps")
    if args.format == "json":
        raise ParameterError("--each writes CSV or Parquet: leave out --format json, or --each")
    ranking_files.check(args.output, [args.graph, args.nodes])


def write_each(graph: Graph, sources: list[Hashable], args: Namespace) -> None:
    """Without `sources`, they are the nodes with the tag, or else all."""
    sources = sources or list(graph.nodes if args.each is True else tagged(graph, "--each", args.each))
    filters = given_filters(graph, args)
    state = graph._state
    request = top_request(state, args.k, rtol=args.rtol or DEFAULT_RTOL, **filters)
    chosen = settings("lazy", args.teleport or 0.15, args.dangling or "restart", None)
    size = max(1, min(_MOST_QUERIES, _MOST_ROWS // max(1, min(args.k, graph.num_nodes))))

    def rank_from(first: int, advance: Callable[[int, int], None]) -> Rankings:
        """As `Graph.top_many`, but with one progress bar for all parts."""
        some = sources[first : first + size]
        with reading_for(state, request) as asked:
            seeds = one_seed_each(ids_of(state.labels, some))
            rows = state.top_many(chosen, seeds, asked, lambda done: advance(first + done, len(sources)))
            return Rankings._of_ids(some, *rows[1:], state.labels)

    with stoppable(), console.progress("Ranking", " sources") as advance:
        ranking_files.write_rankings(
            (rank_from(first, advance) for first in range(0, len(sources), size)),
            args.output,
            queries=sources,
            nodes=filters.get("among", graph.nodes),
            titles=graph.titles or None,
        )
