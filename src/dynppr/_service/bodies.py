"""The bodies of requests and of replies. The OpenAPI schema is made from these."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, TypeAlias, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError
from pydantic.json_schema import SkipJsonSchema
from pydantic_core import ErrorDetails

from dynppr._errors import ParameterError, show
from dynppr._service import limits
from dynppr._service.intake import check_shape


def _whole(number: object) -> object:
    """JSON Schema counts 2.0 as an integer. From 2**53 on, such a number may have lost digits."""
    if not isinstance(number, float):
        return number
    if not number.is_integer() or abs(number) >= 2**53:
        raise ValueError("it is not a whole number")
    return int(number)


WHOLE = BeforeValidator(_whole)
if TYPE_CHECKING:
    _WholeFloat: TypeAlias = int
else:  # The last of a node's forms, so that the usual ones call no Python code.
    _WholeFloat = SkipJsonSchema[Annotated[float, AfterValidator(_whole)]]

Node: TypeAlias = int | str | _WholeFloat
Convert: TypeAlias = Callable[[Node], Node]
_NewNode: TypeAlias = int | Annotated[str, Field(max_length=limits.MAX_LABEL_LENGTH)] | _WholeFloat
Row: TypeAlias = Annotated[
    tuple[_NewNode, _NewNode] | tuple[_NewNode, _NewNode, float], Field(union_mode="left_to_right")
]
_Time: TypeAlias = float | Annotated[str, Field(max_length=64)]
_OffsetName: TypeAlias = Annotated[str, Field(max_length=limits.MAX_OFFSET_NAME_LENGTH)]
_Title: TypeAlias = Annotated[str, Field(max_length=limits.MAX_TITLE_LENGTH)]
Count: TypeAlias = Annotated[int, Field(ge=0, le=limits.MAX_K), WHOLE]
COUNT_RULE = f"an integer from 0 to {limits.MAX_K:,}"
_NODES = "nodes, which are strings or integers"


def at_most(items: int) -> Any:
    return Field(max_length=items, fail_fast=True)


_STRICT = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)


class Tagged(BaseModel):
    """The nodes that have all of these tags."""

    model_config = _STRICT
    tags: Annotated[list[str], Field(min_length=1), at_most(limits.MAX_TAGS)]


Seeds: TypeAlias = Node | Annotated[list[Node], at_most(limits.MAX_SEEDS)] | Tagged | None
_Weights: TypeAlias = Annotated[list[Annotated[float, Field(ge=0)]], at_most(limits.MAX_SEEDS)] | None
_Filter: TypeAlias = Annotated[list[Node], at_most(limits.MAX_FILTER_NODES)] | Tagged | None
_NewTags: TypeAlias = Annotated[
    list[Annotated[str, Field(min_length=1, max_length=limits.MAX_TAG_LENGTH)]], at_most(limits.MAX_TAGS)
]
_OR_TAGS = f'or {{"tags": [...]}} with 1 to {limits.MAX_TAGS} names'
_SEEDS_RULE = f"null, or one node, or a list of at most {limits.MAX_SEEDS:,} {_NODES}, {_OR_TAGS}"
_WEIGHTS_RULE = "a list with a finite number for each seed, none of them negative"
_FILTER_RULE = f"a list of at most {limits.MAX_FILTER_NODES:,} {_NODES}, {_OR_TAGS}"
_NEW_NODES = f"nodes: integers, or strings of up to {limits.MAX_LABEL_LENGTH:,} characters"
_TAGS_RULE = f"a list of at most {limits.MAX_TAGS} names, of 1 to {limits.MAX_TAG_LENGTH} characters each"


def listed_nodes(seeds: Seeds) -> list[Node]:
    """Those that are named one by one."""
    if isinstance(seeds, list):
        return seeds
    return [] if seeds is None or isinstance(seeds, Tagged) else [seeds]


def _converted(nodes: Seeds, convert: Convert) -> Seeds:
    if isinstance(nodes, list):
        return list(map(convert, nodes))
    return nodes if nodes is None or isinstance(nodes, Tagged) else convert(nodes)


def converted_rows(rows: list[Row], convert: Convert) -> list[Row]:
    return [(convert(row[0]), convert(row[1]), *row[2:]) for row in rows]  # type: ignore[misc]


class Body(BaseModel):
    """A field's description is its rule, worded to follow "must be"."""

    model_config = _STRICT
    most_keys: ClassVar[int] = limits.MAX_KEYS
    node_fields: ClassVar[tuple[str, ...]] = ()  # Each holds one of the forms of `Seeds`.

    def convert_labels(self, convert: Convert) -> None:
        for name in self.node_fields:
            setattr(self, name, _converted(getattr(self, name), convert))


class TimedRows(Body):
    times: Annotated[list[_Time], at_most(limits.MAX_ROWS)] | _Time | None = Field(
        None,
        description="one time, or one for each row: numbers in the graph's unit, or ISO 8601 dates",
    )
    offset: tuple[_OffsetName, Annotated[int, Field(ge=0, lt=2**63), WHOLE]] | None = Field(
        None,
        description=f"[name, n], with a name of at most {limits.MAX_OFFSET_NAME_LENGTH} characters and an "
        "integer n from 0 and under 2**63; the batch is skipped unless n is above the one recorded",
    )


class Edges(TimedRows):
    """Changes to apply in order, all or none. Weight 0 removes an edge."""

    edges: Annotated[list[Row], at_most(limits.MAX_ROWS)] = Field(
        description=f"a list of at most {limits.MAX_ROWS:,} rows, each [u, v] or [u, v, weight], with a "
        f"finite weight, and {_NEW_NODES}",
        examples=[[["ada", "bob"], ["ada", 7, 2.5]]],
    )
    accumulate: bool = Field(False, description="true, to add to the weights, or false, to set them")

    def convert_labels(self, convert: Convert) -> None:
        self.edges = converted_rows(self.edges, convert)


class Nodes(Body):
    """Tags and titles for nodes, as one change. Missing nodes are added, unless it only takes tags away."""

    node_fields = ("nodes",)
    nodes: Annotated[list[_NewNode], at_most(limits.MAX_ROWS)] = Field(
        description=f"a list of at most {limits.MAX_ROWS:,} {_NEW_NODES}", examples=[["ada", 7]]
    )
    tag: _NewTags = Field([], description=_TAGS_RULE, examples=[["person"]])
    untag: _NewTags = Field([], description=_TAGS_RULE)
    titles: Annotated[list[_Title | None], at_most(limits.MAX_ROWS)] | None = Field(
        None,
        description=f"a list with, for each node, a string of up to {limits.MAX_TITLE_LENGTH:,} characters, "
        "or null to leave its title as it is",
    )


class Removal(Body):
    """Nodes to remove with their edges. If one is absent, none is removed."""

    node_fields = ("nodes",)
    nodes: Annotated[list[Node], at_most(limits.MAX_REMOVALS)] = Field(
        description=f"a list of at most {limits.MAX_REMOVALS:,} {_NODES}", examples=[["bob"]]
    )


class Walk(Body):
    """How walks end, and how many nodes to list."""

    k: Count = Field(10, description=COUNT_RULE)
    teleport: float = Field(
        0.15, ge=limits.MIN_TELEPORT, lt=1, description=f"a number from {limits.MIN_TELEPORT}, and under 1"
    )
    dangling: Literal["restart", "sink"] = Field("restart", description='"restart" or "sink"')


class OneQuery(Body):
    """Where walks start. No seeds means global PageRank."""

    seeds: Seeds = Field(None, description=_SEEDS_RULE, examples=["ada"])
    weights: _Weights = Field(None, description=_WEIGHTS_RULE)


class RankingOptions(Walk):
    among: _Filter = Field(None, description=_FILTER_RULE)
    exclude: _Filter = Field(None, description=_FILTER_RULE)
    exclude_neighbors: bool = Field(False, description="true or false")
    rtol: float = Field(0.01, ge=limits.MIN_RTOL, le=1, description=f"a number from {limits.MIN_RTOL:g} to 1")
    degree_penalty: float = Field(0, ge=-1, le=1, description="a number from -1 to 1")
    missing: Literal["error", "ignore"] = Field("error", description='"error" or "ignore"')


class Top(RankingOptions, OneQuery):
    """The arguments of `Graph.top`. No seeds means global PageRank."""

    node_fields = ("seeds", "among", "exclude")


class TopMany(RankingOptions):
    """The seeds of each ranking, and the options of `Graph.top` for all of them."""

    node_fields = ("among", "exclude")
    most_keys = limits.MAX_KEYS + limits.MAX_QUERIES  # A query that is given by tags has one.
    queries: Annotated[list[Seeds], at_most(limits.MAX_QUERIES)] = Field(
        description=f"a list of at most {limits.MAX_QUERIES:,} queries, each {_SEEDS_RULE}",
        examples=[["ada", ["bob", 7]]],
    )
    weights: Annotated[list[_Weights], at_most(limits.MAX_QUERIES)] | None = Field(
        None, description=f"null, or a list that has for each query null or {_WEIGHTS_RULE}"
    )

    def convert_labels(self, convert: Convert) -> None:
        super().convert_labels(convert)
        self.queries = [_converted(seeds, convert) for seeds in self.queries]


class Explain(Walk, OneQuery):
    """The node whose score is to be explained, and the walks that give it."""

    node_fields = ("seeds", "node")
    node: Node = Field(description="a string or an integer", examples=["bob"])


class Search(Body):
    """Text to look for in the labels and titles, in either case."""

    text: str = Field(
        max_length=limits.MAX_LABEL_LENGTH, description=f"at most {limits.MAX_LABEL_LENGTH:,} characters"
    )
    k: Annotated[int, Field(ge=1, le=100), WHOLE] = Field(10, description="an integer from 1 to 100")


class Subgraph(Body):
    """The nodes among which to list the edges. Any that are absent are passed over."""

    node_fields = ("nodes",)
    nodes: Annotated[list[Node], at_most(limits.MAX_SUBGRAPH_NODES)] = Field(
        description=f"a list of at most {limits.MAX_SUBGRAPH_NODES} {_NODES}", examples=[["ada", "bob"]]
    )


B = TypeVar("B", bound=Body)


def parse(kind: type[B], convert: Convert | None, text: bytes) -> B:
    check_shape(text, kind.most_keys)
    try:
        body = kind.model_validate_json(text)
    except ValidationError as error:
        problems = error.errors(include_url=False)
        if problems[0]["type"] == "too_long" and problems[0]["loc"] in [("edges",), ("events",)]:
            raise limits.too_many_items() from None
        raise ParameterError(_describe(kind, problems)) from None
    if convert is not None:
        body.convert_labels(convert)
    return body


def _describe(kind: type[Body], problems: list[ErrorDetails]) -> str:
    first = problems[0]
    if first["type"] == "json_invalid":
        return f"the body is not valid JSON in UTF-8: {first['ctx']['error']}"
    name = first["loc"][0] if first["loc"] else None
    if name not in kind.model_fields:
        fault = "the body must be a JSON object" if name is None else f"{show(name)} is unknown"
        return f"{fault}; the keys are {', '.join(kind.model_fields)}"
    rule = kind.model_fields[str(name)].description
    if first["type"] == "missing" and len(first["loc"]) == 1:
        return f"{name} is missing: it must be {rule}"
    # Of the forms that a field can take, the one that was meant is the one that matched furthest.
    deepest = max(
        (each for each in problems if each["loc"][:1] == (name,)), key=lambda each: len(each["loc"])
    )
    index = next((f"[{step}]" for step in deepest["loc"] if isinstance(step, int)), "")
    is_key = deepest["type"] == "extra_forbidden"
    found = f"the key {show(deepest['loc'][-1])}" if is_key else _brief(deepest["input"])
    return f"{name}{index} has {found}, but {name} must be {rule}"


def _brief(value: object) -> str:
    if isinstance(value, list) and len(value) > 8:
        return f"{len(value):,} items"
    return {"True": "true", "False": "false", "None": "null"}.get(text := show(value), text)


# Replies. These only describe. Their rows are lists and not tuples, which Schemathesis can't check.

Scored: TypeAlias = Annotated[
    list[Node | float], Field(min_length=2, max_length=2, description="[node, score]")
]
_Edge: TypeAlias = Annotated[
    list[Node | float], Field(min_length=3, max_length=3, description="[u, v, weight]")
]


class Size(BaseModel):
    nodes: int
    edges: int


class Written(Size):
    expired: int = Field(0, description="there only if some rows had expired already: their number")
    warning: str = Field("", description="there only if the write, which was applied, looks like a mistake")


class CacheCounts(BaseModel):
    hits: int
    misses: int
    vectors: int
    bytes: int


class RecommenderStatus(BaseModel):
    users: int
    items: int
    settings: dict[str, float]


class Status(Size):
    recommender: RecommenderStatus | None = Field(description="null unless the graph holds events")
    offsets: dict[str, int]
    tags: dict[str, int] = Field(description="how many nodes have each")
    directed: bool
    labels: Literal["integer", "text"] | None
    half_life: float | None
    window: float | None
    time_unit: Literal["s", "ms", "us", "ns"] | None
    max_jump: float | None
    keep_nodes: bool
    time: float | None
    revision: str = Field(description="changes with every write and every restart")
    cache: CacheCounts
    limits: dict[str, float]
    version: str


class _MayWarn(BaseModel):
    warning: str = Field("", description="there only if a seed that was passed over looks like a mistake")


class Ranking(_MayWarn):
    top: list[Scored]


class Rankings(_MayWarn):
    tops: list[list[Scored]] = Field(description="one for each query")


class Explanation(BaseModel):
    score: float
    neighbors: list[Scored] = Field(description="in-neighbours, with the score that each passes on")


class _MayHaveTitles(BaseModel):
    titles: list[str | None] = Field([], description="one for each node; there only if some node has one")


class Matches(_MayHaveTitles):
    nodes: list[Node] = Field(description="exact matches first")


class EdgeList(_MayHaveTitles):
    edges: list[_Edge]


class Problem(BaseModel):
    detail: str
