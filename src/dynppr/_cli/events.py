"""A recommender from the files that a command line names: one of events, and one of titles and tags."""

from argparse import Namespace
from pathlib import Path
from typing import NoReturn

from dynppr import Graph, ParameterError, Recommender
from dynppr._cli import console, files
from dynppr._cli.node_file import apply_item_file
from dynppr._io.columns import listed
from dynppr._io.labels import is_number
from dynppr._io.named_columns import read_columns
from dynppr._io.options import Column, ReadOptions
from dynppr._recommend.recommender import Repeats
from dynppr._tables import column_names

_WORDS = {
    "user": "user uid customer visitor member account reader listener viewer buyer client reviewer session",
    "item": "item iid movie product film book isbn song track artist article video game sku asin venue",
}


class _FirstRow(Exception):
    """Ends a reading once the first row is known."""


def load_recommender(path: str, args: Namespace) -> Recommender:
    """From a file of events, or from a snapshot of a recommender's graph."""
    if files.is_snapshot(path):
        recommender, item = Recommender(files.load_graph(Namespace(**vars(args) | {"graph": path}))), None
    else:
        files.check_time_flags(args)
        recommender = Recommender(Graph(directed=False, **files.time_options(args)._asdict()))
        item = _add_events(recommender, path, args)
    if args.titles is not None:
        apply_item_file(recommender.graph, args.titles, item if isinstance(item, str) else "item", args)
    if args.tune:
        chosen = recommender.tune(recent=args.recent)
        console.note("tuned: " + ", ".join(f"{name} {value:g}" for name, value in chosen.items()))
    return recommender


def _add_events(recommender: Recommender, path: str, args: Namespace) -> Column:
    """Returns the column of items."""
    if args.kinds and (args.weight is None or args.weight is False):
        raise ParameterError("--kinds needs --weight, the column that has the kind of each event")
    options = ReadOptions(
        format=args.input_format,
        time=args.time_column,
        time_format=args.time_format,
        **files.table_keywords(args),
    )
    user, item = _user_and_item(path, args, options)
    weight = None if args.weight is False else (args.weight, args.kinds) if args.kinds else args.weight
    table = files.path_or_stdin(path)
    repeats: Repeats = args.repeats or "max"
    with console.progress(f"Reading {Path(path).name}", "B") as advance:
        recommender._add_table(
            table, user, item, weight, args.time_column, repeats, None, options, files.CALLER, advance
        )
    return item


def _user_and_item(path: str, args: Namespace, options: ReadOptions) -> tuple[Column, Column]:
    """Those that are not given are found by their names, or without names are the first two."""
    given: dict[str, Column | None] = {"user": args.user_column, "item": args.item_column}
    if None not in given.values():
        return args.user_column, args.item_column
    if not files.is_regular(path) and (path == "-" or Path(path).exists()):
        raise ParameterError("for a pipe or a folder, give --user-column and --item-column")
    names = _first_row(path, options)
    for role, words in _WORDS.items():
        fitting = [name for name in names if _stem(name) in words.split() and name not in given.values()]
        if given[role] is None and fitting:
            given[role] = min(fitting, key=lambda name: words.split().index(_stem(name)))
    user, item = given.values()
    if user is not None and item is not None:
        return user, item
    if user is None and item is None and (len(names) <= 2 or any(map(is_number, names))):
        return 0, 1
    flags = " and ".join(f"--{role}-column" for role, column in given.items() if column is None)
    raise ParameterError(f"{path}: give {flags}; the columns are {listed(names)}")


def _stem(name: str) -> str:
    """`movieId`, `movie_id`, `movieid` and `movie_id:token` are all `movie`."""
    stem = "".join(column_names.words_of(name.partition(":")[0]))
    return stem if len(stem) <= 3 else stem.removesuffix("id")


def _first_row(path: str, options: ReadOptions) -> list[str]:
    def stop(names: list[str]) -> NoReturn:
        raise _FirstRow(*names)

    try:
        read_columns(path, stop, options)
    except _FirstRow as row:
        return list(row.args)
    return []
