"""A batch's rows as JSON, JSON Lines, CSV or a table. Each is written as it comes, so memory stays flat."""

import json
import os
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from faultcli.batch.entries import RESULTS_HEADER
from faultcli.files.guard import head
from faultcli.files.text import printable
from faultcli.files.toml import FORMAT_VERSION
from faultcli.reports.machine import LOCATION_COLUMNS, Document, csv_text, flat, json_text

_TALLY_BYTES = 2**16  # more than the counts that end a table
_REASON = LOCATION_COLUMNS.index("reason")
BATCH_COLUMNS = (
    "records",
    *LOCATION_COLUMNS[:_REASON],
    "feeder",
    "phase",
    *LOCATION_COLUMNS[_REASON:],
    "date",
    "line",
    "from_station",
    "end_current_a",
)


@dataclass
class Tally:
    """What has passed through `count`."""

    statuses: Counter[str] = field(default_factory=Counter)
    failures: list[Document] = field(default_factory=list)
    strikes: Counter[tuple[str, str]] = field(default_factory=Counter)  # that went out again, by network and feeder

    def count(self, rows: Iterable[Document]) -> Iterator[Document]:
        for row in rows:
            if "error" in row:
                self.failures.append(row)
            else:
                self.statuses[row["status"]] += 1
                if row["status"] == "feeder" and row.get("nature") in ("self_clearing", "intermittent"):
                    self.strikes[row["network"], row["feeder"]] += len(row["strikes"])
            yield row

    def __str__(self) -> str:
        total, failed = self.statuses.total(), len(self.failures)
        parts = ", ".join(f"{count} {status.replace('_', ' ')}" for status, count in self.statuses.most_common())
        events = f"{total} event{'s' * (total != 1)}" + f": {parts}" * bool(parts) + f"; {failed} failed" * bool(failed)
        counts = [
            printable(f"  {count:>4}  {feeder}" + f" ({network})" * bool(network))
            for (network, feeder), count in self.strikes.most_common()
        ]
        return "\n".join([events, *["Self-clearing strikes, by feeder:"] * bool(counts), *counts])


def is_batch_output(path: Path) -> bool:
    """Whether a file holds a batch's results, in any format."""
    if head(path).startswith((RESULTS_HEADER.decode(), '{"records"', '{"format_version"', '{\n  "format_version"')):
        return True
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - _TALLY_BYTES, 0))
        return bool(re.search(rb"\n\d+ events?(: [a-z\d ,]+)?(; \d+ failed)? *\r?$", file.read(), re.M))


def whereabouts(row: Document) -> Document:
    """An event's date, its line or network, the station that distances count from, and its largest end current."""
    line, ends = row.get("line") or {}, row.get("ends", ())
    own = (end["station"] for end in ends if end["end"] == "local" and end["station"])
    return {
        "date": (row.get("inception_time") or row.get("record_time") or "")[:10],
        "line": line.get("name") or row.get("network") or _file_name(row.get("line_file", "")),
        "from_station": (line.get("local_station") or next(own, "")) if line.get("sections") else "",
        "end_current_a": max(filter(None, (end["fault_current_a"] for end in ends)), default=None),
    }


def _file_name(path: str) -> str:
    """A file that is merely called line.toml goes by its folder."""
    folder, name = os.path.split(os.path.splitext(path)[0])
    return os.path.basename(os.path.abspath(folder)) if name.lower() == "line" else name


def jsonl_chunks(rows: Iterable[Document]) -> Iterator[str]:
    return (json_text(row, indent=None) for row in rows)


def json_chunks(rows: Iterable[Document], tally: Tally) -> Iterator[str]:
    yield f'{{\n  "format_version": {FORMAT_VERSION},\n  "warnings": [],\n  "events": ['
    separator = "\n"
    for row in rows:
        if "error" not in row:
            yield separator + "    " + json.dumps(row, allow_nan=False)
            separator = ",\n"
    failures = textwrap.indent(json.dumps(tally.failures, indent=2), "  ").lstrip()
    yield f'\n  ],\n  "failures": {failures}\n}}\n'


def csv_chunks(rows: Iterable[Document]) -> Iterator[str]:
    yield csv_text(BATCH_COLUMNS, [])
    for row in rows:
        cells = flat(row) | ({"status": "failed", "reason": row["error"]} if "error" in row else whereabouts(row))
        yield csv_text(BATCH_COLUMNS, [cells]).partition("\n")[2]
