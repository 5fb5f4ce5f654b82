"""A graph's settings about time: as its user gives them, and as it keeps them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from dynppr._errors import ParameterError, show
from dynppr._times.caller import as_keyword
from dynppr._times.units import PER_SECOND, Length, Span, TimeUnit, length_from


class Timing(NamedTuple):
    """Spans are in the unit of the clock."""

    half_life: float | None = None
    window: float | None = None
    time_unit: TimeUnit | None = None
    max_jump: float | None = None
    keep_nodes: bool = True

    @property
    def has_span(self) -> bool:
        return self.half_life is not None or self.window is not None

    def changed(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        return {name: value for name, value in self._asdict().items() if value != self._field_defaults[name]}


class TimeOptions(NamedTuple):
    """The keywords of those names. None leaves a setting at its default, or as it was stored."""

    half_life: Span | None = None
    window: Span | None = None
    time_unit: TimeUnit | None = None
    max_jump: Span | None = None
    keep_nodes: bool | None = None

    @property
    def has_span(self) -> bool:
        return self.half_life is not None or self.window is not None

    @property
    def span_in_seconds(self) -> float | None:
        """The shorter of half-life and window, if a unit in either is the only sign of what times count."""
        lengths = [length for name, length in self._lengths().items() if name != "max_jump"]
        if self.time_unit is None and any(length.is_seconds for length in lengths):
            return min(length.in_unit(None) for length in lengths)
        return None

    def timing(self, stored_unit: TimeUnit | None = None) -> Timing:
        """Raises `ParameterError` for a bad value."""
        unit = stored_unit if self.time_unit is None else self.time_unit
        if unit is not None and not (isinstance(unit, str) and unit in PER_SECOND):
            raise ParameterError(f"time_unit must be 's', 'ms', 'us' or 'ns', not {show(unit)}")
        if not isinstance(self.keep_nodes, bool | np.bool_ | None):
            raise ParameterError(f"keep_nodes must be True or False, not {show(self.keep_nodes)}")
        spans = {name: length.in_unit(unit) for name, length in self._lengths().items()}
        keeps_nodes = self.keep_nodes is None or bool(self.keep_nodes)
        return Timing(spans.get("half_life"), spans.get("window"), unit, spans.get("max_jump"), keeps_nodes)

    def check_column(
        self, column: object, time_format: object, spell: Callable[..., str] = as_keyword
    ) -> None:
        """Checks these options, and the two that say how to read a table's times."""
        self.timing()
        if time_format is not None and not (isinstance(time_format, str) and "%" in time_format):
            rule = "a pattern for strptime, such as '%d/%m/%Y'"
            raise ParameterError(f"{spell('time_format')} must be {rule}, not {show(time_format)}")
        if time_format is not None and column is None:
            raise ParameterError(f"{spell('time_format')} needs {spell('time')}, the column of times")

    def require_span(self, spell: Callable[..., str] = as_keyword) -> None:
        """For a new graph that is given a column of times."""
        if not self.has_span:
            raise ParameterError(f"{spell('time')} needs {spell('half_life')} or {spell('window')}")

    def contradiction(self, stored: Timing, spell: Callable[..., str] = as_keyword) -> tuple[str, str] | None:
        """The first option that was stored otherwise, as given and as stored. A `max_jump` can be added."""
        asked = self.timing(stored.time_unit)
        for name in ("time_unit", "half_life", "window", "max_jump", "keep_nodes"):
            given, own = getattr(asked, name), getattr(stored, name)
            if getattr(self, name) is not None and given != own and (own is not None or name != "max_jump"):
                return spell(name, given), _unset(spell(name)) if own is None else spell(name, own)
        return None

    def _lengths(self) -> dict[str, Length]:
        spans = {"half_life": self.half_life, "window": self.window, "max_jump": self.max_jump}
        return {name: length_from(name, span) for name, span in spans.items() if span is not None}


def _unset(option: str) -> str:
    return f"{option}None" if option.endswith("=") else f"no {option}"
