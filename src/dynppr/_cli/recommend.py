"""`dynppr recommend`: some users' feeds, items like an item, or everyone's feeds as a table."""

import json
from argparse import Namespace
from collections.abc import Iterator

from dynppr import NodeNotFound, ParameterError, Rankings, Recommender
from dynppr._cli import console, ranking_files
from dynppr._cli.events import load_recommender
from dynppr._cli.output import csv_field, table
from dynppr._cli.signals import stoppable
from dynppr._ranking.batch import without_progress
from dynppr._recommend import ITEMS, USERS
from dynppr._recommend.sides import Key, Side
from dynppr._types import Ranking

# A part is large, to spread the cost of starting a call to the core. These two bound its memory.
_MOST_USERS = 1 << 15
_MOST_ROWS = 1 << 20
_REASONS = 2


def run(args: Namespace) -> None:
    is_table = args.output is not None or not (args.user or args.similar)
    if is_table and args.similar:
        raise ParameterError("--output takes users' feeds: leave it out, or --similar")
    if is_table and args.format == "json":
        raise ParameterError("everyone's feeds are CSV or Parquet: leave out --format json, or give --user")
    ranking_files.check(args.output, [args.events, args.titles])
    shop = load_recommender(args.events, args)
    if args.threads:
        shop.graph.threads = args.threads
    users = [_key(shop, USERS, word) for word in args.user or ()]
    if is_table:
        _write_feeds(shop, users or [USERS.key(node) for node in shop.graph.tagged(USERS.tag)], args)
        return
    for number, user in enumerate(users):
        top = shop.recommend(user, args.k, recent=args.recent, among=args.among)
        _print(shop, "user", user, top, args, is_first=number == 0)
    for number, word in enumerate(args.similar or ()):
        item = _key(shop, ITEMS, word)
        _print(shop, "similar_to", item, shop.similar(item, args.k, among=args.among), args, number == 0)


def _key(shop: Recommender, side: Side, word: str) -> Key:
    """The id that prints as `word`. An item can also be named by its title."""
    for key in (side.key(f"{side.tag}:{word}"), word):
        if side.label(key) in shop.graph:
            return key
    if side is USERS:
        console.warn(f"there is no user {word!r}, so popular items fill the list")
        return word
    titles = {item: title for item, title in shop.titles.items() if word.casefold() in title.casefold()}
    exact = [item for item, title in titles.items() if title.casefold() == word.casefold()] or list(titles)
    if len(exact) == 1:
        return exact[0]  # type: ignore[no-any-return]
    some = "; ".join(f"{item} is {titles[item]}" for item in exact[:5])
    raise NodeNotFound(
        f"{word!r} fits {len(exact):,} titles: {some}" if exact else f"there is no item {word!r}"
    )


def _print(shop: Recommender, role: str, key: Key, top: Ranking, args: Namespace, is_first: bool) -> None:
    titles = shop.titles
    has_titles = bool(titles)
    if args.format == "json":
        named = {"titles": [titles.get(item) for item, _ in top]} if has_titles else {}
        console.write(json.dumps({role: key, "top": top, **named}) + "\n")
    elif args.format == "csv":
        rows = [[role, "rank", "item", "score", "title"]] if is_first else []
        rows += [[key, rank, item, score, titles.get(item)] for rank, (item, score) in enumerate(top, 1)]  # type: ignore[list-item]
        console.write("".join(",".join(map(csv_field, row[: 4 + has_titles])) + "\n" for row in rows))
    else:
        columns: dict[str, list[object]] = {
            "Rank": list(range(1, len(top) + 1)),
            "Item": [item for item, _ in top],
            "Score": [f"{score:#.3g}" for _, score in top],
        }
        if has_titles:
            columns["Title"] = [titles.get(item, "") for item, _ in top]
        if role == "user":
            columns["Because of"] = [_reasons(shop, key, item, score, args) for item, score in top]
        body = table(
            list(zip(*columns.values(), strict=True)),
            list(columns),
            ["right"] + ["left"] * (len(columns) - 1),
        )
        heading = f"For user {key}" if role == "user" else f"Like {titles.get(key) or f'item {key}'}"
        console.write(("" if is_first else "\n") + f"{console.printable(heading)}\n{body}\n")


def _reasons(shop: Recommender, user: Key, item: Key, score: float, args: Namespace) -> str:
    if score == 0:
        return "(popular)"
    titles = shop.titles
    return "; ".join(
        str(titles.get(own) or own) for own, _ in shop.because(user, item, _REASONS, recent=args.recent)
    )


def _write_feeds(shop: Recommender, users: list[Key], args: Namespace) -> None:
    items = [ITEMS.key(node) for node in shop.graph.tagged(ITEMS.tag)]
    size = max(1, min(_MOST_USERS, _MOST_ROWS // max(1, min(args.k, len(items)))))
    shop.recommend_many([], among=args.among)  # An unknown tag is refused before any output.

    with stoppable(), console.progress("Recommending", " users") as advance, without_progress():

        def parts() -> Iterator[Rankings]:
            for first in range(0, len(users), size):
                advance(first, len(users))
                yield shop.recommend_many(
                    users[first : first + size], args.k, recent=args.recent, among=args.among
                )

        ranking_files.write_rankings(
            parts(), args.output, queries=users, nodes=items, titles=shop.titles or None
        )
