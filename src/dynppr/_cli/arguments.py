"""The options of every subcommand, and their help."""

import argparse
import math
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from dynppr._errors import ParameterError
from dynppr._io.options import FORMATS, format_named
from dynppr._ranking.request import checked_penalty, checked_rtol
from dynppr._times import TimeOptions
from dynppr._times.units import PER_SECOND, SPAN_RULE, length_from

# argparse would put the file last, where `--source` takes it for one more node.
_USAGE = {
    "demo": "dynppr demo [options]",
    "info": "dynppr info GRAPH [options]",
    "top": "dynppr top GRAPH [--source NODE... | --target NODE...] [--each [TAG]] [options]",
    "stream": "dynppr stream UPDATES [--graph GRAPH] (--source NODE... | --target NODE...) [options]",
    "recommend": "dynppr recommend EVENTS [--user ID... | --similar ITEM...] [options]",
    "serve": "dynppr serve FOLDER [--graph GRAPH | --events EVENTS] [options]",
}
_EXAMPLES = {
    "demo": ["dynppr demo"],
    "info": ["dynppr info friends.csv --undirected", "dynppr info state.dynppr --format json"],
    "top": [
        "dynppr top friends.csv --undirected --source ada --exclude-neighbors",
        "dynppr top messages.csv --source ada --half-life 3d --time-column sent",
        "dynppr top links.txt.gz --target 42 -k 20 --plot top.png",
        "dynppr top ratings.csv --bipartite --undirected --each userId --among movieId --output feeds.csv",
    ],
    "stream": [
        "tail -f changes.log | dynppr stream - --graph friends.csv --source ada --every 1",
        "dynppr stream messages.txt --source 9 --window 7d --time-column 2 --plot scores.png",
        "dynppr stream today.txt --graph state.dynppr --save state.dynppr",
    ],
    "recommend": [
        "dynppr recommend ratings.csv --titles movies.csv --user 42",
        "dynppr recommend ratings.csv --titles movies.csv --similar 'Toy Story (1995)'",
        "dynppr recommend log.csv --weight event --kinds view=1,buy=5 --tune --output feeds.parquet",
    ],
    "serve": [
        "dynppr serve friends --graph friends.csv --undirected",
        "dynppr serve shop --events ratings.csv --titles movies.csv --tune",
        "dynppr serve messages --half-life 3d --port 9000 --token-file token.txt",
    ],
}
_GRAPH_HELP = "an edge list, CSV, Parquet, GraphML or other graph file, compressed or not, or a snapshot"
_OUTPUT_FORMATS = ("table", "csv", "json")
_STREAM_DESCRIPTION = """\
Apply updates as they arrive, and keep the rankings current. A line is one of:

  + u v [weight]   add the edge, or set its weight
  - u v            remove the edge
  u v ...          a row of an ordinary edge list
"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **settings)

    def error(self, message: str) -> NoReturn:
        raise ParameterError(f"{message} (see `{self.prog} --help`)")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        from importlib.metadata import version  # Slow to import, so not for every start.

        print(f"dynppr {version('dynppr')}")
        parser.exit()


class _Format(argparse.Action):
    """`--format` names the format of the results or of the input, and may be given once for each."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        reads_files = hasattr(namespace, "input_format")
        if values in _OUTPUT_FORMATS:
            namespace.format = values
        elif reads_files and format_named(values):
            namespace.input_format = values
        else:
            inputs = f", or for the input {', '.join(FORMATS)}" if reads_files else ""
            parser.error(f"--format must be table, csv or json{inputs}, not {values!r}")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    args, unknown = _parser().parse_known_args(argv)
    if unknown:
        raise ParameterError(
            f"unrecognized arguments: {' '.join(unknown)} (see `dynppr {args.command} --help`)"
        )
    return args


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="dynppr",
        description="Personalized PageRank that stays current while the graph changes.",
        epilog=_examples([lines[0] for lines in _EXAMPLES.values()]),
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(
        dest="command", required=True, metavar="{demo,info,top,stream,recommend,serve}"
    )

    def command(name: str, summary: str, description: str | None = None) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name,
            help=summary,
            usage=_USAGE[name],
            description=description or summary,
            epilog=_examples(_EXAMPLES[name]),
        )
        sub.add_argument(
            "--format",
            action=_Format,
            default="table",
            help=argparse.SUPPRESS
            if name == "serve"  # It prints no results.
            else "of the results: table (default), csv, or json, which is one object a line",
        )
        return sub

    demo = command("demo", "watch friend suggestions follow a generated social graph")
    demo.add_argument("-k", type=_count(1), default=5, metavar="N", help="suggestions to show (default: 5)")
    demo.add_argument(
        "--seed", type=_count(0), default=0, metavar="N", help="for generating the graph (default: 0)"
    )
    demo.add_argument("--undirected", action="store_true", help="as its graph always is")
    _add_accuracy(demo, default_eps="none, and rankings are proved")

    info = command("info", "count a graph's nodes and edges")
    info.add_argument("graph", metavar="GRAPH", help=_GRAPH_HELP)
    _add_reading(info)
    info.set_defaults(**TimeOptions()._asdict(), time_column=None, time_format=None)

    top = command("top", "rank nodes from a source, for a target, or by global PageRank")
    top.add_argument("graph", metavar="GRAPH", help=_GRAPH_HELP)
    _add_ranking(top, "draw the top nodes and the edges among them", "0.01, unless --eps is given")
    _add_each(top)
    _add_times(top)
    _add_reading(top)

    stream = command("stream", "keep rankings current under a stream of updates", _STREAM_DESCRIPTION)
    _add_streaming(stream)
    _add_ranking(stream, "draw the top nodes' scores over time", "none")
    _add_times(stream)
    _add_reading(stream)

    recommend = command("recommend", "print a user's feed, or write everyone's, from a file of events")
    _add_recommending(recommend)
    _add_events(recommend)
    _add_times(recommend)
    _add_reading(recommend, edges=False, events=True)
    recommend.set_defaults(directed=None)

    serve = command("serve", "keep a graph on disk, and rank over HTTP and on a web page")
    _add_serving(serve)
    _add_events(serve)
    _add_times(serve)
    _add_reading(serve, events=True)
    return parser


def _examples(lines: list[str]) -> str:
    return "examples:\n" + "\n".join(f"  {line}" for line in lines)


def _add_each(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("many rankings", "One table: query, rank, node and score.").add_argument
    add(
        "--each",
        nargs="?",
        const=True,
        metavar="TAG",
        help="rank from each --source, or each node with this tag, or else every node",
    )
    add("--output", type=_file, metavar="FILE", help="a .csv or .parquet (default: CSV on standard output)")


def _add_recommending(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("events", metavar="EVENTS", help="a table with a row for each event, or a snapshot of a recommender")
    asked = parser.add_mutually_exclusive_group().add_argument
    asked(
        "--user", nargs="+", action="extend", metavar="ID", help="whose feeds to give (default: everyone's)"
    )
    asked(
        "--similar", nargs="+", action="extend", metavar="ITEM", help="list items like these, by id or title"
    )
    add("-k", type=_count(1), default=10, metavar="N", help="items per list (default: 10)")
    add("--among", metavar="TAG", help="list only items with this tag, which --titles gives")
    add("--output", type=_file, metavar="FILE", help="write the feeds to a .csv or .parquet")
    add("--threads", type=_count(1), metavar="N", help="threads to use (default: one per core)")


def _add_events(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("a recommender's events").add_argument
    for role in ("user", "item"):
        add(f"--{role}-column", type=_column, metavar="COLUMN", help=f"the {role}s (default: found by name)")
    add("--kinds", type=_kinds, metavar="KIND=N,...", help="a weight for each word in the column --weight")
    add(
        "--titles", type=_file, metavar="FILE", help="a table of items, with columns such as title and genres"
    )
    add("--tune", action="store_const", const=True, help="choose the settings that best predict the events")
    add("--recent", type=_count(1), metavar="N", help="start from each user's latest N items")


def _add_streaming(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("updates", metavar="UPDATES", help="a file, or - for standard input")
    add("--graph", type=_file, help=f"the graph to start from: {_GRAPH_HELP}")
    add("--every", type=_count(1), metavar="N", help="after each N updates, print the rankings that changed")
    add("--save", type=_file, metavar="FILE", help="write a snapshot at the end, also on Ctrl-C and SIGTERM")
    add("--store", type=_file, metavar="FOLDER", help="keep the graph there, and carry on after a crash")


def _add_serving(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=_file, metavar="FOLDER", help="where the graph is kept; it is made if it is absent")
    add("--graph", type=_file, help=f"what fills a new folder: {_GRAPH_HELP}")
    add("--events", type=_file, help="what fills a new folder as a recommender: a table of users and items")
    add(
        "--labels",
        choices=("integer", "text"),
        help="turn every label into this kind, from a new folder on",
    )
    add("--host", default="127.0.0.1", help="any but loopback needs a token (default: 127.0.0.1)")
    add("--port", type=_port, default=8000, help="0 takes a free one (default: 8000)")
    add("--token-file", type=_file, metavar="FILE", help="holds the token that clients must send")
    add("--cache", default="512MB", metavar="SIZE", help="memory for live rankings (default: 512MB)")


def _add_times(parser: argparse.ArgumentParser) -> None:
    spans = "A SPAN is like 90s, 30m, 1d12h, 2w or 1y, or a number in the unit of the times."
    add = parser.add_argument_group("letting recent edges count more", spans).add_argument
    add("--half-life", type=_span, metavar="SPAN", help="halve a row's weight for each SPAN of its age")
    add("--window", type=_span, metavar="SPAN", help="expire rows that are SPAN old")
    add("--time-column", type=_column, metavar="COLUMN", help="the rows' times: numbers or dates")
    add("--time-format", metavar="PATTERN", help="for strptime, such as '%%d/%%m/%%Y' (default: detected)")
    add("--time-unit", choices=list(PER_SECOND), help="what numbers that are times or spans count")
    add("--max-jump", type=_span, metavar="SPAN", help="refuse a row that is over SPAN past the latest")
    add(
        "--keep-nodes",
        action=argparse.BooleanOptionalAction,
        help="keep a node when its last edge expires (default), or remove it",
    )


def _add_ranking(parser: argparse.ArgumentParser, plot_help: str, default_rtol: str) -> None:
    ends = parser.add_mutually_exclusive_group()
    for flag, text in (
        ("--source", "rank all nodes as seen from each of these"),
        ("--target", "rank all nodes by the score that they give to each of these"),
    ):
        ends.add_argument(flag, nargs="+", action="extend", metavar="NODE", help=text)
    add = parser.add_argument
    add("-k", type=_count(1), default=10, metavar="N", help="nodes per ranking (default: 10)")
    add("--exclude-neighbors", action="store_true", help="leave out the node itself and its neighbours")
    tags: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "TAG"}
    add("--among", help="list only nodes that have all of these tags", **tags)
    add("--exclude", help="leave out nodes that have any of these tags", **tags)
    add(
        "--degree-penalty",
        type=_penalty,
        default=0,
        metavar="P",
        help="divide each score by the node's in-degree to this power, from -1 to 1 (default: 0)",
    )
    add("--plot", type=_file, metavar="FILE", help=f"{plot_help}, as .png, .svg or .pdf")
    add("--rtol", type=_rtol, help=f"prove each ranking to this relative error (default: {default_rtol})")
    _add_accuracy(parser, default_eps="1e-6")
    add("--dangling", choices=["restart", "sink"], help="what a walk does at a dead end (default: restart)")
    add("--threads", type=_count(1), metavar="N", help="threads to use (default: one per core)")


def _add_accuracy(parser: argparse.ArgumentParser, default_eps: str) -> None:
    parser.add_argument(
        "--teleport",
        type=_fraction,
        metavar="P",
        help="the chance that a walk stops at each step (default: 0.15)",
    )
    parser.add_argument(
        "--eps",
        type=_fraction,
        help=f"the push threshold; smaller is more exact and slower (default: {default_eps})",
    )


def _add_reading(parser: argparse.ArgumentParser, *, edges: bool = True, events: bool = False) -> None:
    group = parser.add_argument_group("reading files", "A COLUMN is a name, or a position counted from 0.")

    def either(dest: str, *options: tuple[list[str], dict[str, Any], str]) -> None:
        choice = group.add_mutually_exclusive_group()
        for flags, settings, text in options:
            choice.add_argument(*flags, dest=dest, help=text, **settings)

    column: dict[str, Any] = {"type": _column, "metavar": "COLUMN"}
    on, off = ({"action": "store_const", "const": value} for value in (True, False))
    if edges:
        either(
            "directed",
            (["--undirected"], off, "edges go both ways"),
            (["--directed"], on, "edges go one way (default, unless the file says otherwise)"),
        )
        group.add_argument("--source-column", help="where edges start", **column)
        group.add_argument("--target-column", help="where edges end", **column)
        group.add_argument(
            "--nodes", metavar="FILE", help="a table of nodes, with columns such as id, title and tags"
        )
        group.add_argument(
            "--bipartite", action=argparse.BooleanOptionalAction, help="keep the two columns' nodes apart"
        )
    either(
        "weight",
        (["--weight", "--weight-column"], column, "the edges' weights"),
        (["--no-weight"], off, "ignore weights"),
    )
    either(
        "header",
        (["--header"], on, "the first row names the columns"),
        (["--no-header"], off, "the first row is an edge"),
    )
    add = group.add_argument
    repeats = ["sum", "last", "max"] if events else ["sum", "last"]
    add("--repeats", choices=repeats, help="which weight a repeated pair has")
    add(
        "--input-format",
        metavar="FORMAT",
        help=f"{', '.join(FORMATS)} (default: detected); --format takes these too",
    )
    for flag, rows in (
        ("--negative", "of negative weight"),
        ("--missing", "with an empty end, weight or time"),
    ):
        add(flag, choices=["error", "drop"], default="error", help=f"for rows {rows} (default: error)")
    add("--na", action="append", metavar="WORD", help="a word that counts as empty, such as NULL; repeatable")
    add("--sep", help=r"the separator, such as ';' or '\t' (default: detected)")
    add("--encoding", help="such as cp1252 (default: detected)")


def _count(least: int) -> Callable[[str], int]:
    def convert(word: str) -> int:
        if not word.isdecimal() or not least <= int(word) < 2**63:
            raise argparse.ArgumentTypeError(f"must be a whole number from {least}, not {word!r}")
        return int(word)

    return convert


def _port(word: str) -> int:
    if not word.isdecimal() or int(word) > 65535:
        raise argparse.ArgumentTypeError(f"must be a whole number from 0 to 65535, not {word!r}")
    return int(word)


def _fraction(word: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not 0 < value < 1:
        raise argparse.ArgumentTypeError(f"must be a number strictly between 0 and 1, not {word!r}")
    return value


def _rtol(word: str) -> float:
    try:
        return checked_rtol(float(word))
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a number from 1e-6 to 1, not {word!r}") from None


def _penalty(word: str) -> float:
    try:
        return checked_penalty(float(word))
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a number from -1 to 1, not {word!r}") from None


def _file(word: str) -> str:
    if not word:
        raise argparse.ArgumentTypeError("the file's name is empty")
    return word


def _kinds(word: str) -> dict[str, float]:
    try:
        return {
            kind.strip(): float(weight) for kind, weight in (pair.rsplit("=", 1) for pair in word.split(","))
        }
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be like view=1,buy=5, not {word!r}") from None


def _column(word: str) -> int | str:
    return int(word) if word.removeprefix("-").isdecimal() else word


def _span(word: str) -> str:
    try:
        length_from("the span", word)
    except ParameterError:
        rule = f"a positive number, or {SPAN_RULE}"
        raise argparse.ArgumentTypeError(f"must be {rule}, not {word!r}") from None
    return word
