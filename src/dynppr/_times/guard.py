"""Checks times against a graph's clock before they are applied, since the clock can never go back.

One mistaken time far ahead expires every edge, and every later row on arrival. What is surely a mistake is
refused, and what may be one gets a warning.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator

import numpy as np

from dynppr._errors import ParameterError
from dynppr._times.caller import Caller
from dynppr._times.column import show_time
from dynppr._times.numbers import median, telling_sample
from dynppr._times.timing import Timing
from dynppr._times.units import DAY, PER_SECOND, UNIT_NAMES, YEAR, TimeUnit
from dynppr._types import Values

_FIRST_DATE, _LAST_DATE = 1e8, 4.1e9  # The seconds that are taken for a date: from 1973 to 2099.
_LATEST_ROW = 10 * YEAR  # How far behind the clock a date in a finer unit is still recognised.
_FADED = 100  # After so many half-lives, an edge has no effect on a score beside a new one.
_DROPPED = 500  # After so many, it may be dropped.

# An edge's *lifetime* is the window, or the time in which it fades. Gaps are measured in lifetimes.
_FAR = 5  # A jump of this length is reported even on a small graph.
_NEVER_USUAL = 100  # One of this length is reported even if others like it have been.
_FEWEST_EDGES, _FEWEST_EDGES_IF_FAR = 10, 3  # To lose fewer is ordinary in a sparse stream.
_STANDS_OUT = 4  # An outlying gap is so many times as long as any before it in its batch.
_WATCHED_ROWS = 3  # So many rows after a gap count as outlying, in whichever calls they come.

# Where the clock holds a date, gaps are measured in seconds too.
_LONGEST_PAUSE = 3 * DAY  # A night or a weekend is not far, however short the lifetime.
_NO_PAUSE = 10 * YEAR  # A jump of this length is reported even if it ends just two edges.

_SHORT_BATCH = 50  # Up to here, Python finds the least and the greatest time sooner than NumPy.


class TimeGuard:
    """Its caller holds the graph's lock from the check until the change is made.

    `edges_at` tells how many of the graph's edges its window will have left at a time.
    """

    def __init__(self, edges_at: Callable[[float], int]) -> None:
        self.expects_seconds = False
        self._edges_at = edges_at
        self._rows_since_gap = 0  # Or 0, if no gap is being watched.
        self._reported_gap = self._reported_loss = 0.0
        self._follow(Timing())

    def _follow(self, timing: Timing) -> None:
        self._timing = timing
        window, half_life = timing.window or math.inf, timing.half_life or math.inf
        self._lifetime = min(window, _FADED * half_life)
        self._expiry = min(window, _DROPPED * half_life)
        self._least_gap = min(window / 2, _FADED * half_life)
        # No check concerns a time that is nearer than this to the clock.
        self._usual_step = min(self._least_gap, timing.max_jump or math.inf, _FIRST_DATE / 2)

    def is_usual(self, timing: Timing, time: float, now: float | None) -> bool:
        """Whether a row at this time needs no `check`."""
        if timing is not self._timing:
            self._follow(timing)
        return now is not None and abs(time - now) < self._usual_step and not self._rows_since_gap

    def check_clock(self, timing: Timing, time: float, now: float | None, caller: Caller) -> None:
        """For a time without a row, which moves the clock on purpose."""
        self._follow(timing)
        if now is not None and (problem := self._finer_unit_problem(time, now, caller)):
            raise ParameterError(problem)

    def check(self, timing: Timing, times: Values, rows: int, now: float | None, caller: Caller) -> int:
        """Takes one time for all rows, or one for each. Returns how many rows have expired already."""
        if len(times) == 0:
            return 0
        extremes = times.tolist() if len(times) <= _SHORT_BATCH else [times.min(), times.max()]
        earliest, latest = min(extremes), max(extremes)
        if rows == 0:
            self.check_clock(timing, latest, now, caller)
            return 0
        if self.is_usual(timing, earliest, now) and self.is_usual(timing, latest, now):
            return 0
        ordered = np.sort(np.broadcast_to(times, rows))

        def place(time: float) -> str:
            return caller.place(_row_of(time, times))

        # On a new graph, a few early rows are late ones: they don't make all the others a jump.
        start = min(times[0], ordered[(rows - 1) // 2]) if now is None else now
        if now is None:  # It may be made by this very call, so that its time can't be set first.
            caller = caller._replace(how_to_jump=f"give a larger {caller.spell('max_jump')}")
        self._refuse_jumps(np.append(start, ordered[ordered > start]), times, caller)
        if now is None:
            self._warn_of_finer_unit(telling_sample(ordered), caller)
        ages = (
            0 if now is None else now - ordered + np.spacing(abs(now))
        )  # In floats, 0.3 - 0.1 is under 0.2.
        expired = int(np.count_nonzero(ages >= self._expiry))
        if self._warn_of_outliers(ordered, now, place, caller):
            return expired
        if not self._warn_of_coarser_unit(ordered, max(start, latest), place, caller) and expired == rows:
            # Without numbers, so that Python shows it once for each line of a program.
            caller.warn(
                "every row given has expired already, so none adds any weight: "
                "either their times are wrong, or a mistaken time has put the graph's own far ahead"
            )
        return expired

    # Refusals.

    def _refuse_jumps(self, steps: Values, times: Values, caller: Caller) -> None:
        """`steps` are the times that the clock would take, from its present one."""
        limit = self._timing.max_jump
        # In floats, 0.4 - 0.3 is over 0.1.
        too_long = np.diff(steps) > (_LAST_DATE if limit is None else limit + np.spacing(np.abs(steps[1:])))
        if not too_long.any():
            return
        before, time = steps[too_long.argmax() :][:2].tolist()
        if limit is None:
            problem = self._finer_unit_problem(time, before, caller)
        else:
            problem = (
                f"the time {show_time(time)} is {time - before:.15g} past the latest before it, "
                f"{show_time(before)}, which is more than {caller.spell('max_jump', limit)} allows. "
            )
            if factor := _factor_between(before, time):
                problem += f"It is about {factor:,} times as large, so it may be in another unit. "
            problem += f"If it is right, {caller.how_to_jump}"
        if problem is not None:
            raise caller.refusal(_row_of(time, times), problem)

    def _finer_unit_problem(self, time: float, now: float, caller: Caller) -> str | None:
        if self._timing.time_unit or self._timing.max_jump or not _FIRST_DATE <= now <= _LAST_DATE:
            return None
        unit = _finer_unit_of(time, max(_FIRST_DATE, now - _LATEST_ROW))
        # A round number, such as 2e12, is a way to say "far ahead".
        if unit is None or (float(f"{time:.0e}") == time and abs(time / PER_SECOND[unit] - now) > YEAR):
            return None
        return (
            f"the time {show_time(time)} looks like a date in {UNIT_NAMES[unit]}, but the graph's time, "
            f"{show_time(now)}, is a date in seconds, so every edge would expire. Give times as seconds or "
            f"as dates, or make the graph anew with {caller.spell('time_unit', unit)}"
        )

    # Warnings.

    def _warn_of_finer_unit(self, sample: Values, caller: Caller) -> None:
        if not (self.expects_seconds and len(sample)):
            return
        if unit := _finer_unit_of(time := median(sample), 10 * _FIRST_DATE):
            caller.warn(
                f"times such as {show_time(time)} look like dates in {UNIT_NAMES[unit]}, but the graph's "
                f"spans are in seconds; if they are, make the graph with {caller.spell('time_unit', unit)}"
            )

    def _warn_of_coarser_unit(
        self, ordered: Values, latest: float, place: Callable[[float], str], caller: Caller
    ) -> bool:
        """For rows that stand far behind all others, and would be among them in a coarser unit."""
        if (count := int(np.searchsorted(ordered, latest / 2))) == 0:
            return False
        if factor := _factor_between(time := float(ordered[count - 1]), latest):
            caller.warn(
                f"{place(time)}: this row's time is about {factor:,} times smaller than the graph's, "
                "so it counts as long past or expired; is it in another unit?"
            )
        return factor is not None

    def _warn_of_outliers(
        self, ordered: Values, now: float | None, place: Callable[[float], str], caller: Caller
    ) -> bool:
        steps = ordered if now is None else np.append(now, ordered[ordered > now])
        edges = self._edges_at(-math.inf)

        def left(made: float, time: float) -> int:
            """Of the edges that there are at the time `made`, those that still count at `time`."""
            has_faded = now is not None and time - now >= _FADED * (self._timing.half_life or math.inf)
            first, last = np.searchsorted(ordered, [time - self._lifetime, made], side="right")
            return (0 if has_faded else self._edges_at(time)) + max(0, int(last - first))

        watched, self._rows_since_gap = self._rows_since_gap, 0
        for usual, outliers in self._outlying_gaps(steps, len(ordered) + edges, now is not None, watched):
            before = left(usual, usual)
            ends_most = bisect_left(steps, True, key=lambda t: t > usual and 2 * left(usual, t) < before)
            if ends_most == len(steps):
                self._rows_since_gap = outliers if outliers < _WATCHED_ROWS else 0
                continue
            last, time = steps[ends_most - 1 : ends_most + 1].tolist()
            total = left(last, last)
            lost, gap = total - left(last, time), (time - usual) / self._lifetime
            seconds = self._seconds_between(usual, time)
            is_pause = seconds is not None and seconds <= _LONGEST_PAUSE
            fewest = 2 if seconds is not None and seconds >= _NO_PAUSE else _FEWEST_EDGES_IF_FAR
            is_far = gap >= _FAR and not is_pause and len(ordered) + edges - outliers >= fewest
            if is_far or before >= max(_FEWEST_EDGES, 2 * outliers):
                may_recur = is_pause or gap < _NEVER_USUAL
                return self._report(place(time), gap, lost, total, may_recur, caller)
        return False

    def _seconds_between(self, earlier: float, later: float) -> float | None:
        """None unless the earlier time is a date."""
        ticks = PER_SECOND[self._timing.time_unit or "s"]
        return (later - earlier) / ticks if _FIRST_DATE <= earlier / ticks <= _LAST_DATE else None

    def _outlying_gaps(
        self, steps: Values, total: int, has_clock: bool, watched: int
    ) -> Iterator[tuple[float, int]]:
        """The time before each gap that only a few of `total` rows follow, and their number."""
        if watched and watched + len(steps) - 1 <= _WATCHED_ROWS:
            yield float(steps[0]), watched + len(steps) - 1
        gaps = np.diff(steps)
        long = np.flatnonzero(gaps >= self._least_gap)
        # A gap among the earliest rows, as after a placeholder for an unknown time, sets no standard.
        longest = np.maximum.accumulate(np.append(0, np.where(5 * long >= len(gaps), gaps[long], 0)))
        outliers = len(gaps) - long
        are_few = (outliers <= max(1, total // 3)) | ((long == 0) & has_clock)
        stands_out = are_few & (gaps[long] >= _STANDS_OUT * longest[:-1])
        yield from zip(steps[long[stands_out]].tolist(), outliers[stands_out].tolist(), strict=True)

    def _report(self, place: str, gap: float, lost: int, total: int, may_recur: bool, caller: Caller) -> bool:
        """Returns whether it warned. A stream that pauses every night is told once."""
        if may_recur and gap < 2 * self._reported_gap and lost < 2 * self._reported_loss:
            return False
        effect = f"expires {lost:,} of the {total:,} edges"
        if self._lifetime != self._timing.window:
            effect = f"is over {_FADED} half-lives on, so {lost:,} of the {total:,} edges decay to nothing"
        advice = "" if self._timing.max_jump else f" With {caller.spell('max_jump')} such a row is refused"
        caller.warn(f"{place}: this row's time {effect}; is it right?{advice}")
        if may_recur:
            self._reported_gap = max(gap, self._reported_gap)
            self._reported_loss = max(lost, self._reported_loss)
        return True


def _row_of(time: float, times: Values) -> int:
    return int((times == time).argmax())


def _factor_between(small: float, large: float) -> int | None:
    """The ratio of two units in which these would be about the same date, if there is one."""
    fits = (factor for factor in (10**3, 10**6, 10**9) if abs(small * factor - large) < large / 5)
    return next(fits, None) if large >= _FIRST_DATE else None


def _finer_unit_of(time: float, first_date: float) -> TimeUnit | None:
    """The unit under a second in which `time` is a date from `first_date` on, if there is one."""
    fits = (unit for unit, ticks in PER_SECOND.items() if first_date <= time / ticks <= _LAST_DATE)
    return next((unit for unit in fits if unit != "s"), None)
