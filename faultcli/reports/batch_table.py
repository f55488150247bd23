"""A batch in the terminal."""

import os
from collections.abc import Iterable, Iterator
from itertools import islice

from rich import box
from rich.console import Console
from rich.table import Table

from faultcli.reports.batch_output import Tally, whereabouts
from faultcli.reports.machine import Document
from faultcli.reports.terminal import STATUS_STYLES, rendered, text
from faultcli.reports.wording import Distances

ROWS_AT_ONCE = 100
FIXED_WIDTH, LEAST_ANSWER_WIDTH = 34, 26  # characters: date, status and type with the gaps, and the answer
LINE_WIDTH, WIDE = 18, 120  # on a narrower screen, the line's name goes under the date


def table_chunks(
    rows: Iterable[Document], paths: list[str], tally: Tally, distances: Distances, console: Console
) -> Iterator[str]:
    """The table in parts. Its columns are sized from the records' `paths` beforehand, so that the parts line up."""
    folders = {os.path.dirname(path) for path in paths}
    base = os.path.commonpath(folders) if len(set(map(os.path.isabs, folders))) == 1 else ""
    skip = len(os.path.join(base, ""))
    is_wide = console.width >= WIDE
    fixed = FIXED_WIDTH + is_wide * (LINE_WIDTH + 2)
    room = max(16, console.width - fixed - LEAST_ANSWER_WIDTH)
    path_width = min(max(7, max(map(len, paths)) - skip), room)
    if base:
        yield rendered(console, text(f"In {base}", "bold"))
    events, is_first = (row for row in rows if "error" not in row), True
    while part := list(islice(events, ROWS_AT_ONCE)):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, show_header=is_first, padding=(0, 1, 0, 0), pad_edge=False)
        table.add_column("Records", width=path_width, overflow="fold")
        table.add_column("Date" if is_wide else "Date, line", width=10, overflow="fold")
        if is_wide:
            table.add_column("Line", width=LINE_WIDTH, overflow="fold")
        table.add_column("Status", width=12)
        table.add_column("Type", width=4)
        table.add_column("Answer", width=min(58, max(20, console.width - fixed - path_width - 1)), overflow="fold")
        for row in part:
            status = text(row["status"].replace("_", " "), STATUS_STYLES[row["status"]])
            kind = row.get("fault_type") or (row.get("phase") and f"{row['phase']}G")
            names = text("\n".join(path[skip:] for path in row["records"]))
            about = whereabouts(row)
            time = (row.get("inception_time") or row.get("record_time") or "")[11:19]
            when = [about["date"], time]
            cells = [when, [about["line"]]] if is_wide else [[*when, about["line"]]]
            headings = (text("\n".join(filter(None, cell))) for cell in cells)
            table.add_row(names, *headings, status, text(kind), text(_answer(row, about, distances)))
        yield rendered(console, table)
        is_first = False
    yield f"\n{tally}\n"


def _answer(row: Document, about: Document, distances: Distances) -> str:
    lines = [row.get("feeder") or row["reason"]]
    if row["status"] == "undetermined" and about["end_current_a"]:
        lines.insert(0, f"{about['end_current_a']:,.0f} A")
    if row["status"] == "located":
        region = f" in {row['region']}" if len(row["line"]["sections"]) > 1 else ""
        if row.get("branch"):
            region = f" on the spur to {row['branch']}"
        origin = about["from_station"] or "the local end"
        lines = [
            f"{distances.one(row['distance_km'])} from {origin}{region}, {row['method']}",
            str(distances.span(row["interval_km"])),
        ]
    codes = ", ".join(dict.fromkeys(warning["code"] for warning in row["warnings"]))
    return "\n".join([*lines, f"! {codes}"] if codes else lines)
