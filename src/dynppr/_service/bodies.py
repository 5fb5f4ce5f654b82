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


_WHOLE = BeforeValidator(_whole)
if TYPE_CHECKING:
    _WholeFloat: TypeAlias = int
else:  # The last of a node's forms, so that the usual ones call no Python code.
    _WholeFloat = SkipJsonSchema[Annotated[float, AfterValidator(_whole)]]

Node: TypeAlias = int | str | _WholeFloat
Convert: TypeAlias = Callable[[Node], Node]
_NewNode: TypeAlias = int | Annotated[str, Field(max_length=limits.MAX_LABEL_LENGTH)] | _WholeFloat
_Row: TypeAlias = Annotated[
    tuple[_NewNode, _NewNode] | tuple[_NewNode, _NewNode, float], Field(union_mode="left_to_right")
]
_Time: TypeAlias = float | Annotated[str, Field(max_length=64)]
_OffsetName: TypeAlias = Annotated[str, Field(max_length=limits.MAX_OFFSET_NAME_LENGTH)]
_NODES = "nodes, which are strings or integers"


def _at_most(items: int) -> Any:
    return Field(max_length=items, fail_fast=True)


class Body(BaseModel):
    """A field's description is its rule, worded to follow "must be"."""

    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)
    node_fields: ClassVar[tuple[str, ...]] = ()  # Each holds a node, a list of nodes or None.

    def convert_labels(self, convert: Convert) -> None:
        for name in self.node_fields:
            if (value := getattr(self, name)) is not None:
                setattr(self, name, list(map(convert, value)) if isinstance(value, list) else convert(value))


class Edges(Body):
    """Changes to apply in order, all or none. Weight 0 removes an edge."""

    edges: Annotated[list[_Row], _at_most(limits.MAX_ROWS)] = Field(
        description=f"a list of at most {limits.MAX_ROWS:,} rows, each [u, v] or [u, v, weight], with a "
        f"finite weight, and nodes: integers, or strings of up to {limits.MAX_LABEL_LENGTH:,} characters",
        examples=[[["ada", "bob"], ["ada", 7, 2.5]]],
    )
    accumulate: bool = Field(False, description="true, to add to the weights, or false, to set them")
    times: Annotated[list[_Time], _at_most(limits.MAX_ROWS)] | _Time | None = Field(
        None,
        description="one time, or one for each row: numbers in the graph's unit, or ISO 8601 dates",
    )
    offset: tuple[_OffsetName, Annotated[int, Field(ge=0, lt=2**63), _WHOLE]] | None = Field(
        None,
        description=f"[name, n], with a name of at most {limits.MAX_OFFSET_NAME_LENGTH} characters and an "
        "integer n from 0 and under 2**63; the batch is skipped unless n is above the one recorded",
    )

    def convert_labels(self, convert: Convert) -> None:
        self.edges = [(convert(row[0]), convert(row[1]), *row[2:]) for row in self.edges]  # type: ignore[misc]


class Removal(Body):
    """Nodes to remove with their edges. If one is absent, none is removed."""

    node_fields = ("nodes",)
    nodes: Annotated[list[Node], _at_most(limits.MAX_REMOVALS)] = Field(
        description=f"a list of at most {limits.MAX_REMOVALS:,} {_NODES}", examples=[["bob"]]
    )


class Walk(Body):
    """Where walks start and how they end. No seeds means global PageRank."""

    node_fields: ClassVar[tuple[str, ...]] = ("seeds",)
    seeds: Node | Annotated[list[Node], _at_most(limits.MAX_SEEDS)] | None = Field(
        None,
        description=f"null, or one node, or a list of at most {limits.MAX_SEEDS:,} {_NODES}",
        examples=["ada"],
    )
    weights: Annotated[list[Annotated[float, Field(ge=0)]], _at_most(limits.MAX_SEEDS)] | None = Field(
        None, description="a list with a finite number for each seed, none of them negative"
    )
    k: Annotated[int, Field(ge=0, le=limits.MAX_K), _WHOLE] = Field(
        10, description=f"an integer from 0 to {limits.MAX_K:,}"
    )
    teleport: float = Field(
        0.15, ge=limits.MIN_TELEPORT, lt=1, description=f"a number from {limits.MIN_TELEPORT}, and under 1"
    )
    dangling: Literal["restart", "sink"] = Field("restart", description='"restart" or "sink"')

    def listed_seeds(self) -> list[Node]:
        return [] if self.seeds is None else self.seeds if isinstance(self.seeds, list) else [self.seeds]

    def weighted_seeds(self) -> Any:
        """As `Graph.top` takes them. The weights of a repeated seed add up."""
        if self.weights is None:
            return self.seeds
        seeds = self.listed_seeds()
        if len(seeds) != len(self.weights):
            raise ParameterError(f"there are {len(seeds)} seeds but {len(self.weights)} weights")
        weighted = dict.fromkeys(seeds, 0.0)
        for seed, weight in zip(seeds, self.weights, strict=True):
            weighted[seed] += weight
        return weighted


_Filter: TypeAlias = Annotated[list[Node], _at_most(limits.MAX_FILTER_NODES)] | None
_FILTER_RULE = f"a list of at most {limits.MAX_FILTER_NODES:,} {_NODES}"


class Top(Walk):
    """The arguments of `Graph.top`. No seeds means global PageRank."""

    node_fields = ("seeds", "among", "exclude")
    among: _Filter = Field(None, description=_FILTER_RULE)
    exclude: _Filter = Field(None, description=_FILTER_RULE)
    exclude_neighbors: bool = Field(False, description="true or false")
    rtol: float = Field(0.01, ge=limits.MIN_RTOL, le=1, description=f"a number from {limits.MIN_RTOL:g} to 1")


class Explain(Walk):
    """The node whose score is to be explained, and the walks that give it."""

    node_fields = ("seeds", "node")
    node: Node = Field(description="a string or an integer", examples=["bob"])


class Search(Body):
    """Text to look for in the labels, in either case."""

    text: str = Field(
        max_length=limits.MAX_LABEL_LENGTH, description=f"at most {limits.MAX_LABEL_LENGTH:,} characters"
    )
    k: Annotated[int, Field(ge=1, le=100), _WHOLE] = Field(10, description="an integer from 1 to 100")


class Subgraph(Body):
    """The nodes among which to list the edges. Any that are absent are passed over."""

    node_fields = ("nodes",)
    nodes: Annotated[list[Node], _at_most(limits.MAX_SUBGRAPH_NODES)] = Field(
        description=f"a list of at most {limits.MAX_SUBGRAPH_NODES} {_NODES}", examples=[["ada", "bob"]]
    )


B = TypeVar("B", bound=Body)


def parse(kind: type[B], convert: Convert | None, text: bytes) -> B:
    check_shape(text)
    try:
        body = kind.model_validate_json(text)
    except ValidationError as error:
        problems = error.errors(include_url=False)
        if (problems[0]["type"], problems[0]["loc"]) == ("too_long", ("edges",)):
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
    return f"{name}{index} has {_brief(deepest['input'])}, but {name} must be {rule}"


def _brief(value: object) -> str:
    if isinstance(value, list) and len(value) > 8:
        return f"{len(value):,} items"
    return {"True": "true", "False": "false", "None": "null"}.get(text := show(value), text)


# Replies. These only describe. Their rows are lists and not tuples, which Schemathesis can't check.

_Scored: TypeAlias = Annotated[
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


class Status(Size):
    offsets: dict[str, int]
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


class Ranking(BaseModel):
    top: list[_Scored]


class Explanation(BaseModel):
    score: float
    neighbors: list[_Scored] = Field(description="in-neighbours, with the score that each passes on")


class Matches(BaseModel):
    nodes: list[Node] = Field(description="exact matches first")


class EdgeList(BaseModel):
    edges: list[_Edge]


class Problem(BaseModel):
    detail: str
