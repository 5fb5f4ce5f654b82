"""Writes api.md from the docstrings. `make docs` runs it, and a test fails when the page is out of date."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dynppr
import dynppr.dask

PAGE = Path(__file__).with_name("api.md")
_SECTION = re.compile(r"(Args|Raises|Returns|References|Warns):\n")
_CLASSES = ("Graph", "Vector", "Collection", "Features", "Recommender")


def members(cls: type) -> dict[str, Any]:
    """The public names that dynppr defines on a class, in the order of the source."""
    own = [base for base in reversed(cls.__mro__) if base.__module__.startswith("dynppr")]
    names = [name for base in own for name in vars(base) if not name.startswith("_") or name == "__getitem__"]
    return {name: inspect.getattr_static(cls, name) for name in names}


def signature(call: Any) -> str:
    """Without annotations, which read better in an editor."""
    parameters = inspect.signature(call).parameters.values()
    plain = [p.replace(annotation=p.empty) for p in parameters if p.name not in ("self", "cls")]
    return str(inspect.Signature(plain))


def entries() -> Iterator[tuple[int, str, Any]]:
    """Each public thing: its level of heading, how it is called, and itself."""
    for class_name in _CLASSES:
        cls = getattr(dynppr, class_name)
        yield 2, class_name + (signature(cls) if cls in (dynppr.Graph, dynppr.Recommender) else ""), cls
        for name, member in members(cls).items():
            if isinstance(member, property):
                yield 3, f"{class_name}.{name}", member
            elif name == "__getitem__":
                yield 3, f"{class_name}[node]", member
            else:
                yield 3, f"{class_name}.{name}{signature(getattr(cls, name))}", getattr(cls, name)
    for module, prefix in ((dynppr, ""), (dynppr.dask, "dask.")):
        names = [*module.__all__, *(["open"] if module is dynppr else [])]
        things = [(name, getattr(module, name)) for name in names if name not in _CLASSES]
        for name, thing in sorted(things, key=lambda pair: inspect.isclass(pair[1])):
            if inspect.isclass(thing) and issubclass(thing, Exception):
                yield 2, f"{name}({', '.join(base.__name__ for base in thing.__bases__)})", thing
            else:
                yield 2, prefix + name + signature(thing), thing
    for name, member in members(inspect.signature(dynppr.open).return_annotation).items():
        if name not in members(dynppr.Graph):
            yield 3, f"open(...).{name}{'' if isinstance(member, property) else signature(member)}", member
    sharded = inspect.signature(dynppr.dask.track_sources).return_annotation
    for name, member in members(sharded).items():
        if name not in members(dynppr.Collection):
            yield 3, f"collection.{name}{'' if isinstance(member, property) else signature(member)}", member


def _markdown(paragraph: str) -> str:
    if paragraph.startswith(">>>"):
        return f"```pycon\n{paragraph}\n\n```"
    if not (section := _SECTION.match(paragraph)):
        return paragraph
    body = textwrap.dedent(paragraph[section.end() :])
    if section[1] in ("Args", "Raises"):
        body = re.sub(r"^([\w, *]+):", r"- `\1`:", body, flags=re.MULTILINE).replace("\n    ", "\n  ")
    return body if section[1] == "Args" else f"{section[1]}:\n\n{body}"


def page() -> str:
    parts = [
        "# API reference",
        "Made from the docstrings by `make docs`. Other names, but for `dynppr.__version__`, are private.",
    ]
    for level, title, thing in entries():
        parts.append(f"{'#' * level} `{title}`")
        parts.extend(map(_markdown, (inspect.getdoc(thing) or "").split("\n\n")))
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
