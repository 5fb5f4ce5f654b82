"""How graphs and results are shown, at a prompt and in a notebook."""

from collections.abc import Iterable, Sequence

from dynppr._results.tracked import Tracked
from dynppr._state.graph_state import GraphState


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Every cell is escaped. The classes keep MathJax from reading `$` in a label as maths."""
    from html import escape

    def line(tag: str, cells: Sequence[object]) -> str:
        texts = (f"{cell:.6g}" if isinstance(cell, Score) else str(cell) for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><caption>{escape(caption)}</caption>'
        f"<thead>{line('th', header)}</thead><tbody>{body}</tbody></table>"
    )


class Score(float):
    """A cell that is rounded for show, unlike a label that happens to be a float."""


def graph_caption(state: GraphState, tracked: Tracked) -> str:
    with state.reading:
        counts = {"node": state.num_nodes(), "edge": state.num_edges()}
        words = [f"{count:,} {noun}{'' if count == 1 else 's'}" for noun, count in counts.items()]
        shown = ", ".join(map(repr, tracked._first_names(5)))
        named = [f"tracking {shown}"] if shown else []
    lengths = zip(("half-life", "window"), state.timing[:2], strict=True)
    spans = [f"{name} {length:.12g}" for name, length in lengths if length is not None]
    return ", ".join(["directed" if state.directed else "undirected", *words, *spans, *named])


def graph_html(state: GraphState, tracked: Tracked) -> str:
    rows = [(u, v, Score(weight)) for u, v, weight in state.first_edges(10)]
    return html_table(f"Graph: {graph_caption(state, tracked)}", ("source", "target", "weight"), rows)
