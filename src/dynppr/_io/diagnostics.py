"""The messages for errors and warnings about a row, by the codes that the scanner gives them."""

import re

from dynppr._edge_table import MAX_WEIGHT, MIN_WEIGHT
from dynppr._io.reporter import Reporter, excerpt
from dynppr._io.sniffing import LONG_LINE
from dynppr._tables.missing import NULL_WORDS
from dynppr._text import MAX_COLUMNS

_MESSAGES = {
    "long line": LONG_LINE,
    "many columns": f"the row has more than {MAX_COLUMNS:,} columns, which is the limit",
    "open quote": "a quote is never closed in {text}",
    "stray quote": "a quoted field goes on after its closing quote in {text}; double any quote inside it",
    "short row": "short row: {text} has {found} of {expected} fields; if it is whole, check {sep}, {ends}",
    "long row": (
        "{text} has {found} fields, not {expected}; quote labels that hold the separator{for_long_row}"
    ),
    "empty label": "the source or the target is empty in {text}; pass {drop_missing} to leave such rows out",
    "empty weight": "the weight in {text} is empty; {for_empty_weight}, or pass {no_weight}",
    "empty time": "the time is empty in {text}; pass {drop_missing} to leave such rows out",
    "null weight": (
        "the weight {text} is not a number; pass {drop_word} if it stands for no value, or {no_weight}"
    ),
    "bad update": "{text} is neither '+ u v [weight]' nor '- u v'",
    "bad timed update": "{text} is neither '+ u v [weight]' nor '- u v' with a time in its column",
    "bad operation": "the operation {text} is none of +, -, add, remove, insert and delete",
    "bad direction": "the edge type {text} is neither Directed nor Undirected; {undirected} ignores it",
    "bad weight": "the weight {text} is not a number; mend it, or pass {no_weight} to ignore weights",
    "grouped weight": "the weight {text} has thousands separators; remove them, or pass {no_weight}",
    "negative weight": "the weight {text} is negative; pass {drop_negative} to leave such rows out",
    "extreme weight": (
        f"the weight {{text}} is out of range: a weight is 0 or finite, from {MIN_WEIGHT:g} to "
        f"{MAX_WEIGHT:g}; pass {{no_weight}} to ignore weights"
    ),
    "ambiguous weight": (
        "the weight {text} is ambiguous: the commas and points of this column could mark decimals or "
        "thousands; write weights without thousands separators and with a decimal point, or pass {no_weight}"
    ),
    "not attributes": "{text} stands where the edge's attributes should; do the labels hold the separator?",
    "outside matrix": "the entry {text} is not at a row and column of the declared matrix, counted from 1",
    "extra entry": "{text} is one entry more than the size line declares",
    # Warnings, which don't stop the reading.
    "ragged": (
        "{text} has {found} fields where other rows have {expected}; unused fields are ignored "
        "({for_ragged}{adjlist} if this is an adjacency list)"
    ),
    "comment or row": "{text} is skipped as a comment; if it is an edge, quote its first label",
    "repeated header": "the header {text} appears again and is skipped; if it is an edge, quote its labels",
    "unused column": (
        "column {expected} (counted from 0) of {text} is ignored; pass {weight}{expected} if it is the "
        "weight, or {no_weight} if not"
    ),
}


def describe(
    report: Reporter, code: str, text: str, found: int = 0, expected: int = 0, is_weighted: bool = False
) -> str:
    """The advice leaves out the options that are given already."""
    spell, options = report.spell, report.options
    drop = [] if options.missing == "drop" else [spell("missing", "drop")]
    # Rows of any width are accepted with both ends given and no weight.
    any_width = [spell(end) for end in ("source", "target") if getattr(options, end) is None]
    any_width += [spell("weight", False)] if is_weighted else []
    for_long_row = "" if options.sep is not None else f", or pass {spell('sep')}"
    for_long_row += f", or pass {' and '.join(any_width)} to ignore the extra fields" if any_width else ""
    if code == "bad weight" and text in NULL_WORDS and text not in options.na:
        code = "null weight"
    if code == "bad weight" and re.fullmatch(r"\d{1,3}([.,'\s]\d{3})+([.,]\d+)?", text):
        code = "grouped weight"
    return _MESSAGES[code].format(
        text=excerpt(text),
        found=found,
        expected=expected,
        for_long_row=for_long_row,
        for_ragged=f"pass {' and '.join(any_width)} to confirm, or " if any_width else "pass ",
        for_empty_weight=f"pass {drop[0]} to leave such rows out" if drop else "fill it in",
        drop_word=" and ".join([spell("na", [*options.na, text]), *drop]),
        sep=spell("sep"),
        ends=f"{spell('source')} and {spell('target')}",
        weight=spell("weight", 0).removesuffix("0"),
        no_weight=spell("weight", False),
        drop_negative=spell("negative", "drop"),
        drop_missing=spell("missing", "drop"),
        adjlist=spell("format", "adjlist"),
        undirected=spell("directed", False),
    )
