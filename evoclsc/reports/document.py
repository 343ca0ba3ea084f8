"""A report as data, written as one self-contained HTML page and as files for a paper."""

import base64
import io
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from evoclsc.files.atomic import write_text
from evoclsc.files.csv_file import write_csv
from evoclsc.reports import style

_ROWS_A_PAGE = 40
_WIDE_INCHES = 6
_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    "±": r"$\pm$",
    # Braces keep these from ligatures, and from being read as options of the \\ before them.
    **{character: f"{{{character}}}" for character in "[]*-"},
}
# Beyond Latin-1, the letters that pdflatex builds from accents in any font.
_ACCENTED = "ĂăĆćČčĎďĚěĞğİıĹĺĽľŁłŃńŇňŐőŒœŔŕŘřŚśŞşŠšŢţŤťŮůŰűŸŹźŻżŽž"


class Bold(str):
    """A cell that is set in bold."""


@dataclass(frozen=True)
class Table:
    """`name` is that of its LaTeX and CSV files. The first `text_columns` are set flush left."""

    name: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1


@dataclass(frozen=True)
class Picture:
    """`name` is that of its PDF and SVG files. It is drawn when written, one at a time."""

    name: str
    caption: str
    draw: Callable[..., Figure]


@dataclass(frozen=True)
class Section:
    heading: str
    text: Sequence[str] = ()
    tables: Sequence[Table] = ()
    pictures: Sequence[Picture] = ()


@dataclass(frozen=True)
class Document:
    title: str
    findings: Sequence[str]
    cautions: Sequence[str]
    sections: Sequence[Section]


def write(document: Document, folder: Path) -> list[str]:
    """Write report.html, report.tex, tables/ and figures/. Returns the files in the last two."""
    images, wide, written = {}, set(), []
    for section in document.sections:
        for table in section.tables:
            written += [f"tables/{table.name}.tex", f"tables/{table.name}.csv"]
            write_text(folder / written[-2], latex_table(table))
            write_csv(folder / written[-1], table.header, map(_csv_row, table.rows))
        for picture in section.pictures:
            figure, svg = picture.draw(), io.BytesIO()
            style.render(figure, svg, "svg")
            images[picture.name] = base64.b64encode(svg.getvalue()).decode()
            if figure.get_figwidth() > _WIDE_INCHES:
                wide.add(picture.name)
            figure.set_layout_engine("none")  # laying out is most of the work, and is done
            written += [f"figures/{picture.name}.svg", f"figures/{picture.name}.pdf"]
            write_text(folder / written[-2], svg.getvalue().decode())
            style.save(figure, folder / written[-1])
    pages = Environment(
        loader=PackageLoader("evoclsc.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    pages.tests["bold"] = lambda cell: isinstance(cell, Bold)
    html = pages.get_template("report.html").render(document=document, images=images, wide=wide)
    write_text(folder / "report.tex", _latex_document(document))
    write_text(folder / "report.html", html)
    return written


def _csv_row(row: Sequence[str]) -> list[str]:
    return ["" if cell == "-" else cell for cell in row]


def latex(text: str) -> str:
    """Text that LaTeX prints as it is. What pdflatex has no glyph for goes to a macro."""
    return "".join(map(_latex_character, " ".join(unicodedata.normalize("NFC", text).split())))


def _latex_character(character: str) -> str:
    if character in _LATEX:
        return _LATEX[character]
    if " " <= character <= "~" or "\xc0" <= character <= "\xff" or character in _ACCENTED:
        return character
    return rf"\evoclscchar{{{ord(character):04X}}}{{{character * character.isprintable()}}}"


def _latex_cell(cell: str) -> str:
    return rf"{{\bfseries\boldmath {latex(cell)}}}" if isinstance(cell, Bold) else latex(cell)


def latex_table(table: Table) -> str:
    """Floats of a page each, for a document with booktabs and graphicx."""
    columns = "l" * table.text_columns + "r" * (len(table.header) - table.text_columns)
    lines = [r"\providecommand{\evoclscchar}[2]{[U+#1]}"]
    for first in range(0, len(table.rows), _ROWS_A_PAGE):
        rows = [table.header, *table.rows[first : first + _ROWS_A_PAGE]]
        head, *body = (" & ".join(map(_latex_cell, row)) + r" \\" for row in rows)
        lines += [
            r"\begin{table}[htbp]\centering\small",
            rf"\caption[]{{{'Continued.' if first else latex(table.caption)}}}\smallskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{columns}}}",
            *(r"\toprule", head, r"\midrule", *body, r"\bottomrule"),
            r"\end{tabular}}",
            r"\end{table}",
        ]
    return "\n".join(lines) + "\n"


def _latex_document(document: Document) -> str:
    lines = [
        r"\documentclass{article}",
        r"\usepackage[T1]{fontenc}",
        r"\usepackage{lmodern,booktabs,graphicx}",
        r"\usepackage[margin=2cm]{geometry}",
        r"\providecommand{\evoclscchar}[2]{[U+#1]}",
        r"\begin{document}",
        rf"\section*{{{latex(document.title)}}}",
        *(latex(text) + "\n" for text in (*document.findings, *document.cautions)),
    ]
    for section in document.sections:
        lines.append(rf"\subsection*{{{latex(section.heading)}}}")
        lines += [latex(text) + "\n" for text in section.text]
        lines += [rf"\input{{tables/{table.name}}}" for table in section.tables]
        for picture in section.pictures:
            lines += [
                r"\begin{figure}[htbp]\centering",
                r"\includegraphics[width=3.5in,height=0.8\textheight,keepaspectratio]"
                rf"{{figures/{picture.name}}}",
                rf"\caption[]{{{latex(picture.caption)}}}",
                r"\end{figure}",
            ]
        lines.append(r"\clearpage")
    return "\n".join([*lines, r"\end{document}", ""])
