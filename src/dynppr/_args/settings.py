"""The keywords that say what a score means and how exact it must be."""

import hashlib
import os
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

from dynppr import _core
from dynppr._args import checks
from dynppr._errors import ParameterError

Dangling: TypeAlias = Literal["restart", "sink"]
ForwardMethod: TypeAlias = Literal["lazy", "tracking"]

DEFAULT_EPS = 1e-6
MIN_TELEPORT = 1e-5  # The work grows as 1 / teleport.
MIN_EPS = 1e-15
MAX_VISITS = 200_000_000  # The core's limit for stored walks. A visit takes about 20 bytes.


class Settings(NamedTuple):
    """Checked values. One of `eps` and `tol` is None, and for random walks both are."""

    method: str
    teleport: float
    dangling: str
    eps: float | None
    tol: float | None
    walks: int = 0
    random_state: int = 0

    @property
    def is_reverse(self) -> bool:
        return self.method == "reverse"

    @classmethod
    def from_core(cls, options: _core.Options) -> "Settings":
        method, dangling = options.method.name.lower(), options.dangling.name.lower()
        return cls(
            method, options.teleport, dangling, options.eps or None, options.tol or None, options.walks
        )

    @lru_cache(maxsize=64)  # noqa: B019 - making one takes as long as a ranking that is kept live.
    def for_core(self) -> _core.Options:
        method, dangling = _core.Method[self.method.upper()], _core.Dangling[self.dangling.upper()]
        return _core.Options(
            method, dangling, self.walks, self.teleport, self.eps or 0.0, self.tol or 0.0, self.random_state
        )


def forward_method(method: object) -> str:
    return checks.choice("method", method, ("lazy", "tracking"))


def settings(
    method: str,
    teleport: object,
    dangling: object,
    eps: object,
    tol: object = None,
    largest_share: float = 1.0,
) -> Settings:
    checked_teleport = checks.fraction("teleport", teleport, MIN_TELEPORT)
    common = (method, checked_teleport, checks.choice("dangling", dangling, ("restart", "sink")))
    if tol is None:
        default = min(DEFAULT_EPS, 1e-3 * largest_share)
        return Settings(*common, default if eps is None else checks.fraction("eps", eps, MIN_EPS), None)
    if eps is not None:
        raise ParameterError("give eps or tol, not both")
    # Rounding alone adds about 2e-15 / teleport to a bound.
    return Settings(*common, None, checks.fraction("tol", tol, 1e-14 / checked_teleport))


def target_settings(
    teleport: object, dangling: object, eps: object, tol: object, largest_weight: float
) -> Settings:
    """`tol` is another name for `eps`. Its default follows weights that are far from 1."""
    if eps is None and tol is None:
        eps = min(max(min(DEFAULT_EPS, 1e-3 * largest_weight), 1e-12 * largest_weight, MIN_EPS), 0.5)
    chosen = settings("reverse", teleport, dangling, eps, tol)
    return chosen._replace(eps=chosen.eps or chosen.tol, tol=None)


def walk_settings(teleport: object, dangling: object, seed: object) -> Settings:
    if seed is None:
        state = os.urandom(8)
    else:
        state = hashlib.blake2b(hex(checks.count("seed", seed, 0)).encode(), digest_size=8).digest()
    checked = settings("walks", teleport, dangling, None)
    return checked._replace(eps=None, random_state=int.from_bytes(state, "little"))


def stored_walk_settings(walks: object, teleport: object, dangling: object, seed: object) -> Settings:
    chosen = walk_settings(teleport, dangling, seed)
    count = checks.count("walks", walks, 1)
    if count > (most := int(MAX_VISITS * chosen.teleport)):
        raise ParameterError(
            f"walks / teleport, the number of visits to store, must be at most {MAX_VISITS:,}: "
            f"at teleport {chosen.teleport:g}, walks must be at most {most:,}"
        )
    return chosen._replace(walks=count)
