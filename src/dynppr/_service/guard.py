"""Who may ask: the rules on the token, on `Host` and on requests from other sites."""

import hmac
import ipaddress
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from dynppr._service.limits import Refusal

PAGE_FILES = {
    "/": ("index.html", "text/html"),
    "/page/icon.svg": ("icon.svg", "image/svg+xml"),
    "/page/style.css": ("style.css", "text/css"),
    **{
        f"/page/{name}": (name, "text/javascript")
        for name in ("api.js", "drawing.js", "main.js", "picker.js")
    },
}
OPEN_PATHS = frozenset({"/health", *PAGE_FILES})
WRITE_PATHS = frozenset({"/edges", "/events", "/nodes", "/nodes/remove"})

_HOST = re.compile(rb"(?:\[([0-9a-f:.]+)\]|([a-z0-9.]{1,15}))(?::\d{1,5})?")


class Guard(NamedTuple):
    token: bytes | None = None
    is_on_loopback: bool = True

    def check(self, method: str, path: str, headers: Mapping[bytes, bytes]) -> None:
        # A site can point its own name at 127.0.0.1, and its pages would then count as this service's.
        if self.is_on_loopback and not _names_loopback(headers.get(b"host", b"localhost")[:64]):
            raise Refusal(403, "Host must be localhost or a loopback address")
        if (method not in ("GET", "HEAD") or path == "/snapshot") and _is_cross_site(headers):
            raise Refusal(403, "cross-site requests are refused: this one's Origin is not the service's own")
        if self.token is not None and path not in OPEN_PATHS:
            scheme, _, given = headers.get(b"authorization", b"").partition(b" ")
            if scheme.lower() != b"bearer" or not hmac.compare_digest(given.strip(), self.token):
                problem = "the token is wrong" if given else "a token is needed"
                message = f"{problem}: send `Authorization: Bearer TOKEN`"
                raise Refusal(401, message, {"www-authenticate": "Bearer"})
        # No browser sends this type to another site without its consent, whatever other headers it lacks.
        if method == "POST" and path in WRITE_PATHS:
            kind = headers.get(b"content-type", b"").partition(b";")[0]
            if kind.strip().lower() != b"application/json":
                raise Refusal(415, "a write needs the header `Content-Type: application/json`")


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False


@lru_cache(maxsize=16)
def _names_loopback(host: bytes) -> bool:
    """The port is free, as a tunnel may change it."""
    match = _HOST.fullmatch(host.lower())
    name = (match[1] or match[2]).decode() if match else ""
    return name in ("localhost", "localhost.") or is_loopback(name)


def _is_cross_site(headers: Mapping[bytes, bytes]) -> bool:
    """Programs send neither header. The first holds behind a proxy that rewrites `Host`."""
    if (site := headers.get(b"sec-fetch-site")) is not None:
        return site not in (b"same-origin", b"none")
    origin = headers.get(b"origin")
    return origin is not None and origin.partition(b"://")[2].lower() != headers.get(b"host", b"?").lower()
