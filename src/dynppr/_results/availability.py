"""Read calls that only some kinds of result have, so that `hasattr` tells the truth."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from dynppr._args.settings import Settings
from dynppr._errors import NotOffered

_Method = TypeVar("_Method", bound=Callable[..., Any])

# By call: the method that lacks it, and what to say.
_WALKS = ("walks", "a vector from track_walks has no {}; one from track_source does")
_LACKING = {
    "bounds": _WALKS,
    "error_bound": _WALKS,
    "estimates": _WALKS,
    "residuals": _WALKS,
    "changed": ("reverse", "{}() is for a collection of sources, and this is one of targets"),
}


def check_offered(call: str, settings: Settings) -> None:
    method, message = _LACKING[call]
    if settings.method == method:
        raise NotOffered(message.format(call))


def where_offered(method: _Method) -> _Method:
    """Makes that check when the method is looked up. A property makes it in its own body."""
    return cast(_Method, _Checked(method))


class _Checked:
    def __init__(self, method: Callable[..., Any]) -> None:
        self._method = method

    def __get__(self, result: Any, owner: type | None = None) -> Any:
        if result is not None:
            check_offered(self._method.__name__, result._settings)
        return self._method.__get__(result, owner)
