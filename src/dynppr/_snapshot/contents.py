"""Between a graph's Python objects and the core's snapshot."""

import io
import os
import stat
from collections.abc import Hashable, Mapping, Sequence
from typing import IO, Any, NamedTuple, TypeAlias

from dynppr import _core
from dynppr._args.settings import Settings
from dynppr._errors import FormatError, ParameterError, show
from dynppr._results.collection import Collection
from dynppr._results.features import Features
from dynppr._results.result import Result
from dynppr._results.vector import Vector
from dynppr._snapshot import attributes, catalog, events, settings, streams
from dynppr._snapshot.atomic import replace_file, replaceable_name
from dynppr._state.graph_state import GraphState, Handle
from dynppr._types import Labels

Place: TypeAlias = str | bytes | os.PathLike[Any] | IO[bytes]
Named: TypeAlias = Mapping[str, Result]
Pickled: TypeAlias = tuple[bytes, list[Hashable] | None]

_CLASS_OF_HANDLE: dict[type, type[Result]] = {
    _core.Vector: Vector,
    _core.Collection: Collection,
    _core.Features: Features,
}


class Contents(NamedTuple):
    state: GraphState
    named: dict[str, Result]


def save(state: GraphState, tracked: Named, place: Place) -> None:
    """`tracked` is a live view, read with the graph's lock held, so the snapshot is of one moment."""

    def to_memory() -> list[bytes]:
        with state.writing:
            return state.save_to_memory(*_describe(state, _labels_of(state), tracked))

    if not isinstance(place, str | bytes | os.PathLike):
        streams.write_all(_binary(place, "write"), to_memory())
        return
    path = os.fsdecode(place)
    try:
        if (name := replaceable_name(path)) is None:
            streams.write_in_place(path, to_memory)
        else:
            replace_file(name, lambda descriptor: save_to_descriptor(state, tracked, descriptor))
    except OSError as error:
        raise _naming(path, error) from None


def save_to_descriptor(state: GraphState, tracked: Named, descriptor: int) -> None:
    with state.writing:
        state.save_to_file(descriptor, *_describe(state, _labels_of(state), tracked))


def load(place: Place, threads: int) -> Contents:
    if not isinstance(place, str | bytes | os.PathLike):
        return _assemble(_load_stream(_binary(place, "read"), threads))
    path = os.fsdecode(place)
    try:
        with open(path, "rb") as file:
            if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                return _assemble(_core.load_from_file(file.fileno(), threads))
            return _assemble(_load_stream(file, threads))
    except FormatError as error:
        raise FormatError(f"{path}: {error}") from None
    except OSError as error:
        raise _naming(path, error) from None


def save_checkpoint(state: GraphState, tracked: Named, path: str, position: Sequence[Hashable]) -> None:
    """A snapshot that also holds its position in a log. The caller keeps writers away.

    It is read back first. If that raises `FormatError`, the old file stays.
    """
    described = _describe(state, _labels_of(state), tracked, position)

    def write_and_check(descriptor: int) -> None:
        state.save_to_file(descriptor, *described)
        os.lseek(descriptor, 0, os.SEEK_SET)
        _core.load_from_file(descriptor, state.threads)

    replace_file(replaceable_name(path) or path, write_and_check)


def load_checkpoint(path: str, threads: int) -> tuple[Contents, list[Any]]:
    """With the position, which is empty for any other snapshot."""
    with open(path, "rb") as file:
        return _assemble_with_position(_core.load_from_file(file.fileno(), threads))


def to_pickle(state: GraphState, tracked: Named) -> Pickled:
    """Labels that the format can't hold travel beside it, so any that can be pickled will do."""
    with state.writing:
        labels = _labels_of(state)
        try:
            described, beside = _describe(state, labels, tracked), None
        except catalog.Unstorable:
            described, beside = _describe(state, [], tracked), catalog.as_list(labels)
        pieces = state.save_to_memory(*described)
    return b"".join(pieces), beside


def from_pickle(pickled: Pickled, threads: int) -> Contents:
    data, beside = pickled
    return _assemble(_core.load_from_memory(data, threads), beside)


def _binary(stream: Any, method: str) -> IO[bytes]:
    if not hasattr(stream, method) or isinstance(stream, io.TextIOBase):
        raise ParameterError(f"path must be a path or a file opened in binary mode, not {show(stream)}")
    return stream  # type: ignore[no-any-return]


def _naming(path: str, error: OSError) -> OSError:
    """The error with the path that the user gave. One with no number came from a signal handler."""
    return error if error.errno is None else OSError(error.errno, error.strerror, path)


def _load_stream(stream: IO[bytes], threads: int) -> "_core._Loaded":
    """Its size is unknown, so it is read whole."""
    return _core.load_from_memory(streams.read_all(stream, first_byte=b"\x89"), threads)


def _labels_of(state: GraphState) -> Labels:
    return state.labels.packed_labels_of(state.labels.order())


def _describe(
    state: GraphState, labels: Labels, named: Named, position: Sequence[Hashable] = ()
) -> tuple[bytes, list[Handle]]:
    names = [str.__str__(name) for name in named]  # The text of a str subclass.
    entries: dict[str, Sequence[Hashable]] = {
        "offsets": list(state.offsets().items()),
        "settings": settings.entry_of(state),
        **attributes.entries_of(state),
        **events.entries_of(state),
        "log": position,
    }
    encoded = catalog.encode(labels) + catalog.encode(names)
    encoded += catalog.encode_entries({key: values for key, values in entries.items() if values})
    return encoded, [live._handle_to_save() for live in named.values()]


def _offsets_from(entry: Labels) -> dict[str, int]:
    pairs = catalog.as_list(entry)
    if all(type(pair) is tuple and list(map(type, pair)) == [str, int] and pair[1] >= 0 for pair in pairs):
        offsets = dict(pairs)
        if len(offsets) == len(pairs):
            return offsets
    raise catalog.malformed("its offsets are not distinct names with whole numbers")


def _assemble(loaded: "_core._Loaded", labels_beside: Labels | None = None) -> Contents:
    return _assemble_with_position(loaded, labels_beside)[0]


def _assemble_with_position(
    loaded: "_core._Loaded", labels_beside: Labels | None = None
) -> tuple[Contents, list[Any]]:
    engine, directed, node_count, encoded, groups = loaded
    decoder = catalog.Decoder(encoded)
    labels, names = decoder.labels(), decoder.labels()
    entries = decoder.entries()
    offsets, position = _offsets_from(entries.pop("offsets", [])), entries.pop("log", [])
    stored_settings = entries.pop("settings", [])
    tags, titles = entries.pop("tags", []), entries.pop("titles", [])
    order, scoring = entries.pop("events", []), entries.pop("scoring", [])
    if unknown := list(entries):
        raise FormatError(
            f"the snapshot is newer than this dynppr: it has the unknown entry {show(unknown[0])}"
        )

    state = GraphState(directed, engine)
    state.committer.offsets.update(offsets)
    settings.restore(state, stored_settings)
    if labels_beside is not None:
        labels = labels_beside
    try:
        state.labels.restore(labels)
    except ParameterError as error:
        raise catalog.malformed(str(error)) from None
    if not state.labels.size == len(labels) == node_count:
        raise catalog.malformed("it does not have one distinct label for each node")
    attributes.restore(state, tags, titles)
    events.restore(state, order, scoring)
    texts = [name for name in names if isinstance(name, str)]
    if not len(set(texts)) == len(names) == len(groups):
        raise catalog.malformed("it does not have one distinct name for each vector or collection")

    named: dict[str, Result] = {}
    for name, (handle, options) in zip(texts, groups, strict=True):
        named[name] = _CLASS_OF_HANDLE[type(handle)]._wrap(state, handle, Settings.from_core(options), name)
    return Contents(state, named), catalog.as_list(position)
