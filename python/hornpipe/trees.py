"""Trees in HTML, for notebooks."""

from collections.abc import Callable, Sequence
from html import escape
from typing import TypeVar

T = TypeVar("T")

LINES_SHOWN = 2000


def tree_html(root: T, open_levels: int, expand: Callable[[T], tuple[str, Sequence[T]]]) -> str:
    """Nested sections that fold. `expand` gives the text and the children of a node."""
    parts: list[str] = []
    pending: list[tuple[T, int] | None] = [(root, 0)]
    lines = 0
    while pending:
        item = pending.pop()
        if item is None:
            parts.append("</div></details>")
            continue
        lines += 1
        if lines > LINES_SHOWN:
            continue
        text, children = expand(item[0])
        if not children:
            parts.append(f'<div style="margin-left: 1.1em">{escape(text)}</div>')
            continue
        state = " open" * (item[1] < open_levels)
        parts.append(f'<details{state}><summary>{escape(text)}</summary><div style="margin-left: 1.2em">')
        pending += [None, *((child, item[1] + 1) for child in reversed(children))]
    if lines > LINES_SHOWN:
        parts.append("<div>… print it to see the rest</div>")
    return f'<div style="font-family: monospace">{"".join(parts)}</div>'
