"""From the tables of a network to its document: the JSON values of `evoclsc/network`."""

from typing import Any

from evoclsc.core.faults import shown
from evoclsc.core.notes import gathering
from evoclsc.files.about import About
from evoclsc.files.books import Book
from evoclsc.files.headers import folded
from evoclsc.network.fuzzy import Crispness
from evoclsc.network.reading.document import FORMAT_NAME, ONLY_ITEM, VERSION, read_document
from evoclsc.network.tables import layout
from evoclsc.network.tables.reading_activities import read_activities
from evoclsc.network.tables.reading_groups import read_groups
from evoclsc.network.tables.reading_lanes import read_lanes
from evoclsc.network.tables.sheets import YES_OR_NO
from evoclsc.network.tables.source import Source

_SENSES = {
    **dict.fromkeys(("min", "minimise", "minimize"), "min"),
    **dict.fromkeys(("max", "maximise", "maximize"), "max"),
}


def read(book: Book) -> dict[str, Any]:
    """A sound document, or one `InputError` that names the sheet, row and column of each fault."""
    about, source = About(book, ["whole"]), Source(book)
    about.require(FORMAT_NAME, VERSION)  # first: a newer version may have other tables
    document = {"format": FORMAT_NAME, "version": VERSION}
    document["name"] = about.stated.get("name", book.name)
    if meta := about.meta:
        document["meta"] = meta if isinstance(meta, dict) else {"notes": about.stated["meta"]}
    if whole := about.stated.get("whole"):
        if folded(whole) not in YES_OR_NO:
            book.faults.add(about.places["whole"], f"must be yes or no, not {shown(whole)}")
        document["whole"] = YES_OR_NO.get(folded(whole), False)
    document["objectives"] = _objectives(source)
    document |= _items_and_periods(source)
    for title in ("nodes", "lanes"):
        if not any(each in book for each in layout.spellings_of([title])):
            book.require(title)
    book.faults.raise_any()  # every other table refers to these
    document["groups"] = read_groups(source)
    document["activities"] = read_activities(source)
    document["lanes"] = read_lanes(source)
    absent = [title for title in layout.TITLES if title not in source.found]
    book.finish([*absent, *source.expected])
    if not (document["activities"] or book.faults.count):
        book.faults.add("", f"a network needs rows in some of {', '.join(layout.KINDS)}")
    book.faults.raise_any()
    document["activities"] = document.pop("activities")  # last, as in a file
    with gathering(pass_on=False):  # its notes come when the network is made a problem
        read_document(document, book.path, Crispness("nominal"), source.locate)
    return document


def _objectives(source: Source) -> list[dict[str, str]]:
    objectives, words = [], []
    sheet = source.sheet("objectives", layout.OBJECTIVES)
    for name, rows in source.distinct(sheet).items():
        assert sheet is not None
        sense = sheet.choice(rows, "sense", _SENSES, "min or max")
        objectives.append({"name": name, "sense": sense or "min"})
        words.append(sheet.text(rows, "column") or name)
        if (clash := layout.clashing_column(words)) is not None:
            sheet.fault(
                rows[0],
                "name",
                f"a column {shown(clash)} would mean two things: add a column called column, "
                "with another word that stands for this objective in headers",
            )
            source.book.faults.raise_any()
    objectives = objectives or [{"name": "cost", "sense": "min"}]
    source.layouts = layout.layouts([each["name"] for each in objectives], words or ["cost"])
    return objectives


def _items_and_periods(source: Source) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    sheet = source.sheet("items", layout.ITEMS)
    items = source.distinct(sheet)
    for number, (name, rows) in enumerate(items.items()):
        assert sheet is not None
        size = sheet.number(rows, "size")
        entry = name if size in (None, 1) else {"name": name, "size": size}
        fields.setdefault("items", []).append(entry)
        source.mark(f"items[{number}].size", sheet, rows, "size")
    if periods := list(source.distinct(source.sheet("periods", layout.PERIODS))):
        fields["periods"] = periods
    source.items, source.periods = list(items) or [ONLY_ITEM], periods or ["1"]
    return fields
