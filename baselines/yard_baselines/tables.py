"""A table of text, and its forms. Whatever a cell holds stays text in each of them."""

import html
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from yard_env.files.writing import csv_text

_LATEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # After \\ they would be its arguments.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    "×": r"$\times$",
    "−": "$-$",
    "–": "--",
}


_PLAIN = str.maketrans({"−": "-", "–": "-", "±": "+-", "×": "x"})


def encodable(text: str, stream: Any) -> str:
    """The text in characters that the stream's code page has."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    if encoding.lower().startswith("utf"):
        return text
    return text.translate(_PLAIN).encode(encoding, "backslashreplace").decode(encoding)


def printable(text: str) -> str:
    """The text in one line, without control characters."""
    return "".join(character if character.isprintable() else " " for character in text)


class Table(NamedTuple):
    """A title, a header and rows of text. Each method gives it in one format."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 2  # leading columns that hold words; the others are numbers, set to the right
    notes: Sequence[str] = ()  # sentences that stand below it

    def markdown(self) -> str:
        def escaped(text: str) -> str:
            return re.sub(r"([\\`*_\[\]<>|&$~])", r"\\\1", printable(text))

        rule = ["---"] * self.labels + ["--:"] * (len(self.header) - self.labels)
        header, *rows = ([escaped(cell) for cell in row] for row in (self.header, *self.rows))
        lines = "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))
        notes = "".join(f"\n{escaped(note)}\n" for note in self.notes)
        return f"**{escaped(self.title)}**\n\n{lines}{notes}"

    def latex(self) -> str:
        def escaped(text: str) -> str:
            return "".join(_LATEX.get(character, character) for character in printable(text))

        header, *rows = (
            " & ".join(map(escaped, row)) + r" \\" for row in (self.header, *self.rows)
        )
        columns = "l" * self.labels + "r" * (len(self.header) - self.labels)
        lines = [r"\begin{table}", r"\centering\small", rf"\caption{{{escaped(self.title)}}}"]
        lines += [
            rf"\begin{{tabular}}{{{columns}}}",
            r"\hline",
            header,
            r"\hline",
            *rows,
            r"\hline",
        ]
        notes = [rf"\par {escaped(note)}" for note in self.notes]
        return "\n".join([*lines, r"\end{tabular}", *notes, r"\end{table}", ""])

    def html(self) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            sides = ["left"] * self.labels + ["right"] * len(cells)
            parts = (
                f'<{tag} style="text-align: {side}">{html.escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=False)
            )
            return f"<tr>{''.join(parts)}</tr>"

        body = "\n".join(line("td", row) for row in self.rows)
        return (
            f'<table class="tex2jax_ignore mathjax_ignore"><caption>{html.escape(self.title)}'
            f"</caption>\n<thead>{line('th', self.header)}</thead>\n<tbody>{body}</tbody></table>"
            + "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        )

    def csv(self) -> str:
        return csv_text([self.header, *self.rows])
