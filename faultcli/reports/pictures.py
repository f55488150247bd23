"""A result as a picture, or as a page for the crew and the engineer."""

from pathlib import Path

from faultcli.feeders.selection import Selection
from faultcli.files.disk import write_text
from faultcli.inspection.info import RecordInfo
from faultcli.lines.location import Location
from faultcli.records.record import Record
from faultcli.reports import drawing
from faultcli.reports.page.content import Page
from faultcli.reports.page.location_page import location_page
from faultcli.reports.page.record_page import record_page
from faultcli.reports.page.selection_page import selection_page
from faultcli.reports.wording import Distances


def write_pictures(
    result: Location | Selection, units: str, plot: Path | None, report: Path | None, record: Record | None = None
) -> None:
    """`record` is the one that a selection was made from. A location holds its own."""
    page = location_page(result, Distances(units)) if isinstance(result, Location) else selection_page(result, record)
    if plot:
        with drawing.styled():
            drawing.save(drawing.stacked(page.panels, f"{page.headline}   {page.subject}"), plot)
    if report:
        _write_page(page, report)


def write_record_page(record: Record, info: RecordInfo, report: Path) -> None:
    _write_page(record_page(record, info), report)


def _write_page(page: Page, path: Path) -> None:
    from faultcli.reports.page.html import page_html

    write_text(path, page_html(page))
