"""How messages about times address whoever gave them."""

from collections.abc import Callable
from typing import NamedTuple

from dynppr._errors import ParameterError, warn


def as_keyword(name: str, value: object = None) -> str:
    return f"{name}=" if value is None else f"{name}={value!r}"


def as_flag(name: str, value: object = None) -> str:
    if isinstance(value, bool):
        return f"--{'' if value else 'no-'}{name.replace('_', '-')}"
    text = f"{value:.15g}" if isinstance(value, float) else value
    return f"--{name.replace('_', '-')}{'' if value is None else f' {text}'}"


class Caller(NamedTuple):
    """The defaults are those of a Python call."""

    place: Callable[[int], str] = "row {}".format  # Names a row, given its position.
    spell: Callable[..., str] = as_keyword  # Names an option, with a value or without.
    warn: Callable[[str], None] = warn
    how_to_jump: str = "set the graph's `time` first, or raise the limit"  # Past `max_jump`.
    on_refusal: Callable[[int], None] = lambda row: None  # A stream applies the rows before that one.

    def refusal(self, row: int, problem: str) -> ParameterError:
        self.on_refusal(row)
        return ParameterError(f"{self.place(row)}: {problem}")


CALLER = Caller()
