"""What the names in a header mean."""

import functools
import re
import unicodedata
from collections.abc import Sequence
from typing import TypeAlias

Pair: TypeAlias = tuple[int, int]


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Words for the two ends. A row with the usual ones is a header; the likely ones may also be labels.
_USUAL = (
    (_words("source src"), _words("target tgt trg dst dest destination")),
    (_words("from"), _words("to")),
)
_LIKELY = (
    *_USUAL,
    (_words("source origin"), _words("sink dest destination")),
    (_words("sender"), _words("receiver recipient")),
    (_words("follower"), _words("followee followed following")),
    (_words("citing"), _words("cited")),
    (_words("caller"), _words("callee")),
    (_words("payer"), _words("payee")),
    (_words("subject"), _words("object")),
    (_words("parent"), _words("child")),
    (_words("head"), _words("tail")),
    (_words("start"), _words("end")),
    (_words("quelle von"), _words("ziel nach")),
    (_words("origen origem origine"), _words("destino destination cible")),
)
_PEOPLE = _words("user customer member reviewer visitor author actor buyer")
_PEOPLE |= _words("student patient client reader listener viewer shopper voter")
_THINGS = _words("item movie product book song track artist business article paper film game")
_THINGS |= _words("post video tag course anime album recipe venue hotel restaurant repo sku")
_FILLERS = _words("id ids node vertex name label index idx n")
_NODES = _PEOPLE | _THINGS | _FILLERS | _words("person friend gene protein page account entity character")
_NODES |= _words("uid numeric hero word airport station city domain url neighbor neighbour interactor")
_NODES |= _words("col column field address")
# A column with one of these words holds the same kind of node as the other end does.
_ROLES = _words("friend neighbor neighbour parent child manager boss supervisor referrer related other reply")
_ROLES |= _words("next previous prev contact peer target source src dst from to").union(
    *(a | b for a, b in _LIKELY)
)
_IDS = _words("id key no number uuid pk")
_AMOUNTS = _words("count rating ratings score value amount price cost distance length duration capacity")
_AMOUNTS |= _words("frequency freq quantity stars strength size total sum weight weights")
_OPERATIONS = _words("op operation action change event deleted removed")
# What a table of nodes has beside their ids.
_ATTRIBUTES = _words(
    "label labels name title description type kind class group community cluster color colour"
)
_ATTRIBUTES |= _words("age gender sex x lat latitude lon longitude degree size pagerank")
_TIMES = _words("time timestamp ts t date datetime year month day epoch unixts when created at valid")
_WEIGHTS = {("weight",), ("weights",), ("edge", "weight"), ("wt",), ("w",)}
_INDEXES = {(), ("index",), ("unnamed", "0"), ("index", "level", "0"), ("edge", "id"), ("row",)}
_NO_WEIGHTS = _TIMES | _words("id key type label index unnamed")
# As Neo4j's APOC and Gremlin export them.
_EXPORTED_ENDS = {"_start": "source", "_end": "target", "outV": "source", "inV": "target"}
# What a row is, where each row records something that happened between two nodes.
_RECORDS = _words("event log row record entry line edge link rel relation relationship interaction action")
_RECORDS |= _words("activity transaction txn tx transfer payment purchase order rating review click")
_RECORDS |= _words("impression message msg call request trip visit")
_RELATIONS = _words("event action activity behavior behaviour interaction verb predicate pred property")
_RELATIONS |= _words("relation relationship rel")
_BEFORE_ID = (_NODES - _FILLERS) | _RECORDS | _words("session device sender receiver recipient")


@functools.lru_cache(maxsize=1024)
def _split(name: str) -> tuple[str, ...]:
    name = unicodedata.normalize("NFKC", name)
    if neo4j := re.search(r"(?i):(start|end)_id\b", name):
        return ("source", "id") if neo4j[1].lower() == "start" else ("target", "id")
    if name in _EXPORTED_ENDS:
        return _EXPORTED_ENDS[name], "id"
    name = re.sub(
        r"(?i)\s*[(\[].*|:(?:int|long|float|double|string|token|datetime|date)\b.*", "", name
    )  # Units and types.
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=Id\b)", " ", name).lower()
    name = re.sub(r"^(source|target|src|dst|from|to|user|item|movie)(node|n)?(id)?$", r"\1 \2 \3", name)
    if name.endswith("id") and name[:-2] in _BEFORE_ID:
        return name[:-2], "id"
    return tuple(re.findall(r"[^\W\d_]+|\d+", name))


def words_of(name: str) -> tuple[str, ...]:
    """`FromNodeId`, `from_node_id` and `FROMNODEID` all give `("from", "node", "id")`."""
    return _split(name[:100])


def _name_pairs(
    names: Sequence[str], firsts: frozenset[str], seconds: frozenset[str]
) -> list[tuple[Pair, tuple[str, ...]]]:
    """Columns whose names differ in one word, and the words that they share."""
    sides: tuple[dict[tuple[str, ...], int], ...] = ({}, {})
    for column, name in enumerate(names[:200]):
        words = words_of(name)
        for i, word in enumerate(words):
            if word in firsts or word in seconds:
                sides[word in seconds].setdefault(words[:i] + words[i + 1 :], column)
    shared = [rest for rest in sides[0] if rest in sides[1] and sides[0][rest] != sides[1][rest]]
    return [((sides[0][rest], sides[1][rest]), rest) for rest in sorted(shared, key=len)]


def usual_ends(names: Sequence[str]) -> Pair | None:
    """The ends under one of the usual headers, such as `source,target` or `id_1,id_2`."""
    for firsts, seconds in _USUAL:
        for pair, rest in _name_pairs(names, firsts, seconds):
            if _FILLERS.issuperset(rest):
                return pair
    return next((pair for pair, rest in _name_pairs(names, _words("1"), _words("2")) if "id" in rest), None)


def _named_ends(names: Sequence[str]) -> dict[Pair, tuple[str, ...]]:
    """Every pair of columns whose names could be the ends', best first, with the words that the two share."""
    usual = [
        found for words in _USUAL for found in _name_pairs(names, *words) if _FILLERS.issuperset(found[1])
    ]
    likely = [
        (pair, rest)
        for firsts, seconds in _LIKELY
        for pair, rest in _name_pairs(names, firsts, seconds)
        if _TIMES.isdisjoint(rest) and not ("start" in firsts and not rest and len(names) > 3)  # Not a span.
    ]
    numbered = [
        (pair, rest)
        for first, second in ("12", "ab", "01")
        for pair, rest in _name_pairs(names, _words(first), _words(second))
        if (rest and rest[-1] in _NODES) or "id" in rest
    ]
    ids = [(pair, rest) for pair, rest in numbered if "id" in rest and _NODES.issuperset(rest)]
    kinds = [(pair, ("id",)) for pair in _person_and_thing(names)]
    ranked: dict[Pair, tuple[str, ...]] = {}
    for pair, rest in sorted(
        [*usual, *ids, *kinds, *likely, *numbered], key=lambda found: not _of_nodes(found[1])
    ):
        ranked.setdefault(pair, rest)
    return ranked


def _of_nodes(shared: tuple[str, ...]) -> bool:
    """True for what `from_address` and `to_address` share, and false for `start_lat` and `end_lat`."""
    return not shared or shared[-1] in _NODES or "id" in shared


def likely_ends(names: Sequence[str]) -> Pair | None:
    """The ends under the usual names, or such as `from_address,to_address` and `userId,movieId`."""
    return next(iter(_named_ends(names)), None)


def rival_ends(names: Sequence[str], ends: Pair, others: Sequence[int]) -> list[int]:
    """Those of the columns `others` that the names leave as likely to be an end as `ends` are."""
    named = _named_ends(names)
    shared = named.get(ends, named.get((ends[1], ends[0])))
    if ends == usual_ends(names) and shared is not None and {"id", "node"}.issuperset(shared):
        return []
    rivals = {column for pair, rest in named.items() if _of_nodes(rest) for column in pair}
    if shared is not None and _of_nodes(shared) and ends not in _person_and_thing(names):
        return [column for column in others if column in rivals]
    if all(end < len(names) and names_nodes(names[end]) for end in ends):
        others = [column for column in others if column in rivals or holds_ids(names[column])]
    return [column for column in others if words_of(names[column]) != ("id",) or column > min(ends)]


def holds_ids(name: str) -> bool:
    words = words_of(name)
    return bool(words) and (words[-1] in _IDS or words[-1] in _NODES - _FILLERS)


def is_row_id(name: str, following: Sequence[str]) -> bool:
    """Whether a column called `id` numbers the edges between the next two. Before `parent_id` it doesn't."""
    if name.lower() != "id":
        return False
    return all(map(names_nodes, following)) or (
        all(map(holds_ids, following)) and not refers_back(following[0])
    )


def refers_back(name: str) -> bool:
    """Whether it is like `parent_id`, and so holds the same kind of node as the column before it."""
    return not _ROLES.isdisjoint(words_of(name))


def names_a_record(name: str) -> bool:
    """Whether it is like `event_id` or `uuid`, and so may be the row's own id."""
    words = words_of(name)
    return words in (("uuid",), ("guid",)) or (len(words) == 2 and words[0] in _RECORDS and words[1] in _IDS)


def names_a_relation(name: str) -> bool:
    """Whether it is like `event` or `predicate`, and so may say how the ends are related."""
    words = set(words_of(name)) - _FILLERS
    return bool(words) and words <= _RELATIONS


def names_a_type(name: str) -> bool:
    """Whether it is like `type` or `event_type`."""
    words = words_of(name)
    return words[-1:] in (("type",), ("kind",)) and _RECORDS.union(_RELATIONS).issuperset(words[:-1])


def _kind(name: str) -> frozenset[str]:
    return (
        frozenset(word for word in words_of(name) if len(word) > 1 and not word.isdigit()) - _FILLERS - _IDS
    )


def _person_and_thing(names: Sequence[str]) -> list[Pair]:
    """The one column of people and the one of things, as in a table of ratings, in the file's order."""
    kinds = [set(words_of(name)) - _FILLERS for name in names[:200]]
    people = [i for i, kind in enumerate(kinds) if len(kind) == 1 and kind <= _PEOPLE]
    things = [i for i, kind in enumerate(kinds) if len(kind) == 1 and kind <= _THINGS]
    if len(people) != 1 or len(things) != 1:
        return []
    return [(min(people[0], things[0]), max(people[0], things[0]))]


def are_two_kinds(left: str, right: str) -> bool:
    """Whether the ends name different things, as `drug_id,gene_id` do and `user_id,friend_id` don't."""
    kinds = _kind(left), _kind(right)
    both = kinds[0] | kinds[1]
    if not all(kinds) or kinds[0] & kinds[1] or both & _ROLES or both <= _PEOPLE | {"person", "account"}:
        return False
    return (holds_ids(left) and holds_ids(right)) or bool(both & _THINGS)


def kind_columns(names: Sequence[str]) -> Pair | None:
    """Columns such as `source_type` and `target_type`, which give each end's kind."""
    sides = (*_LIKELY, *((_words(first), _words(second)) for first, second in ("12", "ab", "xy")))
    pairs = (found for words in sides for found in _name_pairs(names, *words))
    return next((pair for pair, rest in pairs if rest[-1:] in (("type",), ("kind",))), None)


def describes_nodes(key: str, attribute: str) -> bool:
    """Whether two columns are like `Id,Label` or `movieId,title`, and so head a table of nodes."""
    words = words_of(attribute)
    return (names_nodes(key) or holds_ids(key)) and bool(words) and words[-1] in _ATTRIBUTES


def id_space(name: str) -> str | None:
    """`Movie` in Neo4j's `:END_ID(Movie)`."""
    found = re.search(r"(?i):(?:start|end)_id\(([^()]+)\)", name)
    return found[1] if found else None


def names_nodes(name: str) -> bool:
    words = words_of(name)
    return bool(words) and _NODES.issuperset(words)


def is_weight(name: str) -> bool:
    return words_of(name) in _WEIGHTS


def is_index(name: str) -> bool:
    """Whether the column numbers the rows, as pandas and R add one."""
    return words_of(name) in _INDEXES


def is_time(name: str) -> bool:
    words = words_of(name)
    return words != ("t",) and not _TIMES.isdisjoint(words[-1:])


def is_amount(name: str) -> bool:
    return is_weight(name) or not _AMOUNTS.isdisjoint(words_of(name)[-1:])


def is_rating(name: str) -> bool:
    return not {"rating", "ratings", "stars", "vote"}.isdisjoint(words_of(name))


def is_operation(name: str) -> bool:
    words = set(words_of(name)) - {"type", "is"}
    return len(words) == 1 and words <= _OPERATIONS


def is_surely_no_weight(name: str) -> bool:
    return is_index(name) or names_a_record(name) or not _NO_WEIGHTS.isdisjoint(words_of(name))


def find(names: Sequence[str], wanted: str) -> int | None:
    """The column of this name: exactly, else in another letter case, else less punctuation and units."""
    if wanted in names:
        return names.index(wanted)
    for simplify in (str.casefold, words_of):
        if key := simplify(wanted.strip()):
            for column, name in enumerate(names):
                if simplify(name) == key:
                    return column
    return None
