"""Changes a live vector's seeds or targets."""

from functools import partial
from typing import cast

from dynppr import _core
from dynppr._args.seeds import AnySeeds, Seeds, seed_request, target_request
from dynppr._errors import ParameterError
from dynppr._results.result import Result


def set_seeds(vector: Result, seeds: AnySeeds) -> None:
    if vector._settings.is_reverse:
        raise ParameterError("set_seeds() needs a forward vector: a reverse one has set_targets()")
    if vector._settings.tol is not None:
        raise ParameterError("global PageRank has every node as a seed: use track_source to choose them")
    request = seed_request(seeds, vector._state)
    with vector._state.writing:
        replace_seeds(vector, request.resolve(vector._state.labels))


def set_targets(vector: Result, nodes: AnySeeds) -> None:
    if not vector._settings.is_reverse:
        raise ParameterError("set_targets() needs a reverse vector: a forward one has set_seeds()")
    request = target_request(nodes, vector._state)
    with vector._state.writing:
        replace_seeds(vector, request.resolve(vector._state.labels))


def replace_seeds(vector: Result, seeds: Seeds) -> None:
    """For seeds and targets alike. The caller holds the lock."""
    if vector._settings.method == "walks" and len(seeds.ids) != 1:
        raise ParameterError("stored walks start at one node: use track_source for several seeds")
    vector._change("set_seeds", partial(cast(_core.Vector, vector._handle).set_seeds, *seeds), *seeds)
