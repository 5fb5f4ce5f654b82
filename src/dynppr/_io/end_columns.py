"""Which columns are the ends, where no name tells. A relation, a kind of event or a row's own id is none."""

import re
from collections.abc import Sequence

from dynppr._io.labels import is_integer, is_number
from dynppr._tables import column_names
from dynppr._times import is_date

_VERBS = (
    "view|pageview|click|buy|bought|purchase|cart|add.?to.?cart|checkout|transaction|order|pv|fav|favou?rite|"
    "like|dislike|love|rate|review|share|comment|play|listen|watch|read|visit|download|skip|open|save|follow|"
    "know|cite|own|use|contain|call|mention|reply|retweet|wrote|treat|cause|activate|inhibit|bind|regulate"
)
_is_verb = re.compile(rf"(?i)(?:{_VERBS})(?:e?[sd])?").fullmatch
# `born_in`, `hasPart`, `_hypernym`, `rdf:type`
_is_predicate = re.compile(
    r"(?i:\w+[_ ](?:of|in|by|to|at|with|for|from|on|as)|(?:is|has)[_ ]\w+|isa)|_[a-z_]+"
    r"|(?:rdfs?|owl|skos):\w+|(?:is|has)[A-Z]\w*|[a-z]\w*(?:Of|In|By|To|At|With|For|From|On)"
).fullmatch
_is_epoch = re.compile(r"1\d{9}(?:\d{3}){0,3}(?:\.\d+)?").fullmatch
_MOST_COLUMNS = 20  # Those further right are not examined.


def possible_ends(names: Sequence[str], rows: Sequence[Sequence[str]], operation: int | None) -> list[int]:
    """Columns in the order in which they are taken for ends."""
    columns = [[row[c] for row in rows if c < len(row) and row[c]] for c in range(_MOST_COLUMNS)]
    ends = _under_names(names, columns, operation) if names else _around_a_relation(columns, operation)
    return [*(ends if len(ends) >= 2 else ()), *range(max(len(names), 6))]


def _under_names(names: Sequence[str], columns: list[list[str]], operation: int | None) -> list[int]:
    others = (column_names.is_index, column_names.is_weight, column_names.is_time)
    ends = [i for i, name in enumerate(names) if i != operation and not any(is_it(name) for is_it in others)]
    for column in ends[:4]:
        rest = [c for c in ends if c != column and not column_names.is_amount(names[c])][:2]
        if len(rest) == 2 and column < min(rest[1], len(columns)):
            name, values, rest_names = names[column], columns[column], [names[c] for c in rest]
            if _is_kind(name, values) or _is_own_id(name, values, rest_names, column < rest[0]):
                ends.remove(column)
    is_triple = len(ends) >= 3 and ends[2] < len(columns) and not column_names.holds_ids(names[ends[1]])
    if (
        is_triple
        and _is_relation(*(columns[c] for c in ends[:3]))
        and not column_names.is_amount(names[ends[2]])
    ):
        del ends[1]
    return ends


def _is_kind(name: str, values: list[str]) -> bool:
    if column_names.names_a_type(name):
        return True
    if column_names.names_a_relation(name):  # An event can also be a thing that people attend.
        are_few = 2 * len(set(values)) <= len(values) and not column_names.holds_ids(name)
        return "event" not in name.lower() or _are_relations(values) or (are_few and _are_words(values))
    return not column_names.holds_ids(name) and bool(values) and all(map(_is_verb, values))


def _is_own_id(name: str, values: list[str], rest: list[str], is_first: bool) -> bool:
    if len(set(values)) < len(values):
        return False
    if column_names.names_a_record(name):
        # `message_id,parent_id,user_id` links messages, and `order_id,product_id,note` has one other node.
        stem = column_names.words_of(name)[0]
        refers_back = column_names.refers_back(rest[0]) or stem in column_names.words_of(rest[0])
        return not refers_back and (
            all(map(column_names.holds_ids, rest)) or not column_names.holds_ids(rest[0])
        )
    return is_first and column_names.is_row_id(name, rest)


def _around_a_relation(columns: list[list[str]], operation: int | None) -> list[int]:
    """The ends of rows such as `ann knows bob` and `1717200000 71 view 901`. Empty for other rows."""
    order = [c for c, values in enumerate(columns) if values and c != operation]
    while len(order) > 3 and all(_is_epoch(value) or _is_text_date(value) for value in columns[order[0]]):
        del order[0]
    if len(order) < 3:
        return []
    first, second, third = (columns[c] for c in order[:3])
    if _is_relation(first, second, third):
        return [order[0], order[2]]
    if (
        all(map(_is_verb, first))
        and set(first).isdisjoint(second + third)
        and not _are_amounts(second, third)
    ):
        return order[1:3]
    return order[:2] if order[0] > 0 and _are_relations(third) else []


def _is_relation(heads: list[str], middles: list[str], tails: list[str]) -> bool:
    """Whether the middle one of three columns says how the other two are related."""
    kinds = set(middles)
    if not (heads and kinds and tails) or any(map(is_number, kinds)) or not kinds.isdisjoint(heads + tails):
        return False
    if _are_amounts(heads, tails):
        return False
    if _are_relations(middles):
        return True
    are_fewer = len(kinds) < len(set(tails))
    if any(map(is_number, tails)):  # They could be ratings.
        return are_fewer and 2 * len(set(tails) & set(heads)) > len(set(tails)) > 10
    shapes = set(map(_shape, heads))
    are_alike = len(shapes) == 1 and shapes == set(map(_shape, tails)) != set(map(_shape, kinds))
    return not set(heads).isdisjoint(tails) or (are_fewer and are_alike)


def _are_amounts(labels: list[str], values: list[str]) -> bool:
    """Whether `values` are weights or times, and unlike the `labels` of the other end."""
    if all(map(is_number, values)):
        return not all(map(is_integer, labels + values)) or all(map(_is_epoch, values))
    return all(map(is_date, values))


def _are_relations(values: list[str]) -> bool:
    kinds = set(values)
    return 2 * sum(bool(_is_verb(kind) or _is_predicate(kind[:100])) for kind in kinds) > len(kinds)


def _are_words(values: list[str]) -> bool:
    return not any(re.search(r"[\d ]", value) for value in values)


def _is_text_date(value: str) -> bool:
    return not is_number(value) and is_date(value)


def _shape(label: str) -> str:
    """What ids of one scheme share: `Q` for `Q42`, and `/m/` for `/m/027rn`."""
    found = re.match(r"\D*(?=\d)|.*[/:#]", label[:200])
    return found[0] if found else ""
