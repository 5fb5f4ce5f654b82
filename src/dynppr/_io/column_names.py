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
    (_words("subject"), _words("object")),
    (_words("parent"), _words("child")),
    (_words("head"), _words("tail")),
    (_words("start"), _words("end")),
    (_words("quelle von"), _words("ziel nach")),
    (_words("origen origem origine"), _words("destino destination cible")),
)
_PEOPLE = _words("user customer member reviewer visitor author actor buyer")
_THINGS = _words("item movie product book song track artist business article paper film game")
_FILLERS = _words("id ids node vertex name label index idx n")
_NODES = _PEOPLE | _THINGS | _FILLERS | _words("person friend gene protein page account entity character")
_NODES |= _words("uid numeric hero word airport station city domain url neighbor neighbour interactor")
_NODES |= _words("col column field")
_TIMES = _words("time timestamp ts t date datetime year month day epoch unixts when created at valid")
_WEIGHTS = {("weight",), ("weights",), ("edge", "weight"), ("wt",), ("w",)}
_INDEXES = {(), ("index",), ("unnamed", "0"), ("index", "level", "0"), ("edge", "id"), ("row",)}
_NO_WEIGHTS = _TIMES | _words("id key type label index unnamed")


@functools.lru_cache(maxsize=1024)
def _split(name: str) -> tuple[str, ...]:
    name = unicodedata.normalize("NFKC", name)
    if neo4j := re.search(r"(?i):(start|end)_id\b", name):
        return ("source", "id") if neo4j[1].lower() == "start" else ("target", "id")
    name = re.sub(r"(?i)\s*[(\[].*|:(?:int|long|float|double|string)\b.*", "", name)  # Units and types.
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=Id\b)", " ", name).lower()
    name = re.sub(r"^(source|target|src|dst|from|to|user|item|movie)(node|n)?(id)?$", r"\1 \2 \3", name)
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


def likely_ends(names: Sequence[str]) -> Pair | None:
    """The ends under names such as `from_address,to_address`, `gene_a,gene_b` or `userId,movieId`."""
    if pair := two_kinds(names):
        return pair
    for firsts, seconds in _LIKELY:
        for pair, rest in _name_pairs(names, firsts, seconds):
            is_span = "start" in firsts and not rest and len(names) > 3
            if not is_span and _TIMES.isdisjoint(rest):
                return pair
    for first, second in ("12", "ab", "01"):
        for pair, rest in _name_pairs(names, _words(first), _words(second)):
            if rest and _NODES.issuperset(rest):
                return pair
    return None


def two_kinds(names: Sequence[str]) -> Pair | None:
    """A column of people and one of things, as in a table of ratings. They keep the file's order."""
    kinds = [set(words_of(name)) - _FILLERS for name in names[:200]]
    people = [i for i, kind in enumerate(kinds) if len(kind) == 1 and kind <= _PEOPLE]
    things = [i for i, kind in enumerate(kinds) if len(kind) == 1 and kind <= _THINGS]
    if len(people) != 1 or len(things) != 1:
        return None
    return min(people[0], things[0]), max(people[0], things[0])


def id_space(name: str) -> str | None:
    """`Movie` in Neo4j's `:END_ID(Movie)`."""
    found = re.search(r"(?i):(?:start|end)_id\((\w+)\)", name)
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


def is_surely_no_weight(name: str) -> bool:
    return is_index(name) or not _NO_WEIGHTS.isdisjoint(words_of(name))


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
