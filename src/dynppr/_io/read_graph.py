"""The public reader."""

from collections.abc import Iterable
from typing import Literal

from dynppr._graph import Graph
from dynppr._io.options import PathOrFile, ReadOptions
from dynppr._times import Span, TimeOptions, TimeUnit


def read_graph(
    path: PathOrFile,
    *,
    directed: bool | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    weight: str | int | Literal[False] | None = None,
    repeats: Literal["sum", "last"] | None = None,
    bipartite: bool | None = None,
    sep: str | None = None,
    header: bool | None = None,
    encoding: str | None = None,
    format: str | None = None,
    negative: Literal["error", "drop"] = "error",
    missing: Literal["error", "drop"] = "error",
    na: str | Iterable[str] = (),
    time: str | int | None = None,
    time_format: str | None = None,
    half_life: Span | None = None,
    window: Span | None = None,
    time_unit: TimeUnit | None = None,
    max_jump: Span | None = None,
    keep_nodes: bool = True,
) -> Graph:
    """Read a graph from a file: an edge list or CSV, Parquet, Matrix Market, GraphML, JSON and others.

    The format and any compression (gzip, bzip2, xz, a zip of one file) are recognised by content, and failing
    that by suffix. Labels are `int` if every one is an integer written plainly, else `str`. Nodes come in
    the order that the file declares, else of first appearance. What is ignored or guessed gets a warning.

    Args:
        path: A path, a folder of Parquet parts, or a file open for reading, which is left open.
        directed: By default as the file says, else True.
        source: The name or 0-based position of the column where edges start. By default the one that the
            header names so, else the first. In JSON and Parquet it can be nested, as in `"actor.login"`.
        target: The same for the column where edges end.
        weight: The name or position of the weight column, or False to ignore weights. By default there is
            one only if the header or the format says so.
        repeats: Whether a repeated edge adds up (`"sum"`, the default with weights) or the last one counts
            (`"last"`, the default without).
        bipartite: Keep the two columns apart, as `"userId:1"` and `"movieId:1"`, or as `"left:1"` and
            `"right:1"` without a header, and tag each side with its name. By default as the format says.
        sep: The text between fields; `" "` is any run of blanks. By default found from the first rows.
        header: Whether the first row names the columns. By default found from the first rows.
        encoding: By default that of the byte-order mark, else UTF-8.
        format: Names the format where the content and the suffix don't settle it: `"edgelist"`, `"mtx"`,
            `"parquet"`, `"graphml"`, `"gexf"`, `"gml"`, `"pajek"`, `"node-link"`, `"jsonl"`, `"adjlist"`,
            `"sif"` or `"ntriples"`.
        negative: `"drop"` leaves out rows of negative weight, and keeps their nodes.
        missing: `"drop"` leaves out rows with an empty end, weight or time.
        na: Words that count as empty, such as `["NULL"]`. Without it they are labels, and the usual ones
            get a warning, which `na=""` turns off.
        time: The name or position of the column of times, for `half_life` or `window`. They are numbers, or
            dates in any spelling that has one meaning. Rows need not be sorted.
        time_format: A `strptime` pattern for that column, such as `"%d/%m/%Y"`, or `"%s"` for seconds.
        half_life: As for `Graph`.
        window: As for `Graph`.
        time_unit: As for `Graph`. Without it, and with a span that has a unit, what numbers count is guessed
            from the whole column, and they become seconds.
        max_jump: As for `Graph`.
        keep_nodes: As for `Graph`.

    Raises:
        FormatError: The file is malformed, truncated or over a limit. The message gives the line.
        ParameterError: An option has a bad value, or a time is too far ahead.
        OSError: The file can't be opened or read.

    Example:
        >>> import io, dynppr
        >>> g = dynppr.read_graph(io.StringIO("source,target,weight\\nada,bob,2\\nada,bob,3\\n"))
        >>> g.weight("ada", "bob")
        5.0
    """
    from dynppr._io.read import read_table  # Late, to keep `import dynppr` quick.

    options = ReadOptions(
        directed=directed,
        source=source,
        target=target,
        weight=weight,
        repeats=repeats,
        bipartite=bipartite,
        sep=sep,
        header=header,
        encoding=encoding,
        format=format,
        negative=negative,
        missing=missing,
        na=na,
        time=time,
        time_format=time_format,
        timing=TimeOptions(half_life, window, time_unit, max_jump, keep_nodes),
    )
    return Graph._from_table(read_table(path, options), options.timing)
