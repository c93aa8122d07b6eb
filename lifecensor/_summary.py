"""statsmodels' summaries, with exports that escape the user's text."""

import html
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import zip_longest
from typing import TypeAlias

import pandas as pd
from statsmodels.iolib import summary, summary2
from statsmodels.iolib.table import SimpleTable

from ._markup import Table, latex_text, number

Facts: TypeAlias = list[tuple[str, object]]
Cells: TypeAlias = Iterable[float | str]

_WIDTH = 78


def figures(labels: Iterable[object], columns: Mapping[str, Cells]) -> Table:
    """A table of numbers, a row for each label."""
    cells = zip(*([v if isinstance(v, str) else number(v) for v in c] for c in columns.values()))
    return Table(["", *columns], [[str(label), *row] for label, row in zip(labels, cells)])


def interval_headers(alpha: float) -> tuple[str, str]:
    return f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"


class _Exports:
    heading: str
    parts: list[Table]
    notes: list[str]

    def as_html(self) -> str:
        tables = [part.as_html() for part in self.parts]
        notes = [f"<p>{html.escape(note)}</p>" for note in self.notes]
        return "\n".join([f"<p><b>{html.escape(self.heading)}</b></p>", *tables, *notes])

    def as_latex(self, label: str = "") -> str:
        title = rf"\textbf{{{latex_text(self.heading)}}}" + (rf"\label{{{label}}}" if label else "")
        body = "\n\n".join([title, *(part.as_latex() for part in self.parts)])
        return "\n\n".join(
            [f"\\begin{{center}}\n{body}\n\\end{{center}}", *map(latex_text, self.notes)]
        )

    def as_csv(self) -> str:
        lines = [Table([], [[self.heading]]), *self.parts, Table([], [[n] for n in self.notes])]
        return "\n".join(part.as_csv() for part in lines)


class _SafeTable(SimpleTable):
    """One table of a summary, whose own exports escape text as the summary's do."""

    source: Table

    def as_html(self, **options: object) -> str:
        return self.source.as_html()

    def as_latex_tabular(self, center: bool = True, **options: object) -> str:
        table = self.source.as_latex()
        return f"\\begin{{center}}\n{table}\n\\end{{center}}" if center else table

    def as_csv(self, **options: object) -> str:
        return self.source.as_csv()


class Summary(_Exports, summary.Summary):
    """Facts in two columns, tables of figures, and notes."""

    def __init__(
        self,
        title: str,
        facts: Sequence[tuple[str, object]],
        tables: Sequence[Table],
        notes: Sequence[str],
    ) -> None:
        pairs = [(f"{name}:", str(value)) for name, value in facts]
        half = (len(pairs) + 1) // 2
        rows = [[*a, *b] for a, b in zip_longest(pairs[:half], pairs[half:], fillvalue=("", ""))]
        self.heading, self.parts, self.notes = title, [Table([], rows), *tables], list(notes)
        self.extra_txt = (
            "\n".join(textwrap.fill(n, _WIDTH, subsequent_indent="  ") for n in notes) or None
        )

    def as_text(self) -> str:
        # Untitled tables share a rule with the one above.
        texts = [str(table) for table in self.tables]
        joined = [a if b.title else a.rsplit("\n", 1)[0] for a, b in zip(texts, self.tables[1:])]
        return "\n".join([*joined, texts[-1], *(["", self.extra_txt] if self.extra_txt else [])])

    def add_extra_txt(self, etext: Sequence[str]) -> None:
        """Add lines below the notes."""
        self.notes += etext
        self.extra_txt = "\n".join([*filter(None, [self.extra_txt]), *etext])

    @cached_property
    def tables(self) -> list[SimpleTable]:
        grids = [
            [["", *part.header[1:]], *part.rows] if part.header else part.rows
            for part in self.parts
        ]
        needed = [[max(map(len, column)) + 1 for column in zip(*grid)] for grid in grids]
        needed[0][2] += 2
        total = max(_WIDTH, *(sum(widths) + len(widths) - 1 for widths in needed))
        tables = []
        for part, widths in zip(self.parts, needed):
            spare, count = total - sum(widths) - len(widths) + 1, len(widths)
            widths = [w + spare // count + (i < spare % count) for i, w in enumerate(widths)]
            style = {"colwidths": widths, "data_fmts": ["%s"], "header_align": "r"}
            stubs, data = [row[0] for row in part.rows], [list(row[1:]) for row in part.rows]
            if part.header:
                style |= {"data_aligns": "r"}
                header, title = list(part.header[1:]), part.header[0] or None
                tables.append(_SafeTable(data, header, stubs, title, txt_fmt=style))
            else:
                style |= {"data_aligns": "rlr"}
                data = [[value, "  " + name, other] for value, name, other in data]
                tables.append(_SafeTable(data, None, stubs, self.heading, txt_fmt=style))
            tables[-1].source = part
        return tables


class Summary2(_Exports, summary2.Summary):
    """The same content, with its tables as data frames."""

    def __init__(self, source: Summary, frame: pd.DataFrame, float_format: str) -> None:
        summary2.Summary.__init__(self)
        self.heading, self.parts, self.notes = source.heading, source.parts, source.notes
        self.add_title(source.heading)
        self.add_df(pd.DataFrame(source.parts[0].rows), index=False, header=False, align="l")
        self.add_df(frame, float_format=float_format)
        for note in source.notes:
            self.add_text(note)
