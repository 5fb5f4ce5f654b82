"""Splits the lines of an adjacency list, each of which has a node and then its neighbours."""

import re

_AFTER_NODE = (r"\s*:(?:\s+|$)", r"\s*-+>\s*", r"\s*\t\s*", r"\s*;\s*", r"\s*,\s*(?=[\"\[])", r"\s+(?=\[)")
_has_one_comma = re.compile(r"[^,\s;|:]+,[^,\t]*").fullmatch
_has_list_after_comma = re.compile(r",\s*[^\s;|]+[ ;|]+\S").search


def split_lists(lines: list[str], separator: str | None = None) -> tuple[list[list[str]], bool]:
    """Each line's labels, and whether the node is set apart by another mark than its neighbours are.

    Lines may be like `1 2 3`, `1,2,3`, `1: 2 3`, `1 -> 2, 3`, `1<tab>2,3`, `1,2;3` or `1,"[2, 3]"`.
    """
    lines = [line.strip() for line in lines]
    if separator is not None:
        return [_split(line, separator) for line in lines], False
    long_lines = [line for line in lines if re.search(r"[\s,;]|->", line)]
    if long_lines and all(map(_has_one_comma, long_lines)) and any(map(_has_list_after_comma, long_lines)):
        lines = long_lines = [line.replace(",", ": ") if "," in line else f"{line}:" for line in lines]
    for mark in map(re.compile, _AFTER_NODE):
        # Where lists are quoted, one of a single neighbour need not be.
        is_plain = re.compile(r"[^,]*,[^,]*" if "," in mark.pattern else "$").fullmatch
        if any(map(mark.search, long_lines)) and all(
            mark.search(line) or is_plain(line) for line in long_lines
        ):
            parts = [re.split("," if is_plain(line) else mark, line, maxsplit=1) for line in lines]
            rests = ["".join(part[1:]).strip('"[]{} ') for part in parts]
            inner = _choose_separator(
                rests, blanks_too="\\t" not in mark.pattern or _are_labels(rests, parts)
            )
            lists = [
                _split(part[0], "\n") + _split(rest, inner) for part, rest in zip(parts, rests, strict=True)
            ]
            return lists, not (inner and mark.fullmatch(inner) and inner != " ")
    inner = _choose_separator(lines, blanks_too=True)
    if inner == "" and all(len(line.split()) <= 2 for line in lines) and any("," in line for line in lines):
        nodes = [line.split()[0] for line in lines]
        if not any("," in node for node in nodes):  # `1 2,3`
            return [_split(line.replace(",", " "), "") for line in lines], True
    return [_split(line, inner) for line in lines], False


def _are_labels(rests: list[str], parts: list[list[str]]) -> bool:
    """Whether blanks in `rests` part labels. They may be inside labels if some node has one."""
    return not any(" " in part[0] for part in parts) and any(" " in rest for rest in rests)


def _choose_separator(texts: list[str], blanks_too: bool) -> str:
    """The first mark that every text of several labels has. Empty for any run of blanks."""
    for mark in "\t;,|":
        with_mark = [text for text in texts if mark in text]
        if with_mark and (
            mark == "\t" or not all(re.search(rf"[^{mark}\s] +[^{mark}\s]", t) for t in with_mark)
        ):
            return mark
    return "" if blanks_too else "\t"


def _split(text: str, separator: str) -> list[str]:
    labels = (label.strip() for label in text.split(separator or None))
    return [label[1:-1] if re.fullmatch(r"""(['"]).+\1""", label) else label for label in labels if label]
