"""A result as a picture, or as a page that can go to a crew."""

from importlib.resources import files
from pathlib import Path

from faultcli import __version__
from faultcli.feeders.selection import Selection
from faultcli.files.disk import write_text
from faultcli.files.text import printable
from faultcli.frozen import frozen
from faultcli.lines.location import Location
from faultcli.reports import drawing, selection_wording, wording
from faultcli.reports.location_figure import location_panels
from faultcli.reports.selection_figure import selection_panels


@frozen
class _Page:
    headline: str
    subject: str
    facts: list[wording.Fact]
    tables: dict[str, wording.Grid]
    records: list[str]
    panels: list[drawing.Panel]


def write_pictures(result: Location | Selection, units: str, plot: Path | None, report: Path | None) -> None:
    page = _location_page(result, wording.Distances(units)) if isinstance(result, Location) else _selection_page(result)
    with drawing.styled():
        if plot:
            drawing.save(drawing.stacked(page.panels, f"{page.headline}   {page.subject}"), plot)
        if report:
            write_text(report, _html(page, result))


def _location_page(location: Location, distances: wording.Distances) -> _Page:
    tables = {
        "Ends": wording.end_grid(location),
        "Wave fronts": wording.front_grid(location),
        "Methods": wording.method_grid(location, distances),
    }
    records = [end.record for end in location.ends]
    facts = wording.location_facts(location, distances)
    return _Page(
        wording.headline(location, distances),
        location.line.name,
        facts,
        tables,
        records,
        location_panels(location, distances),
    )


def _selection_page(selection: Selection) -> _Page:
    headline, facts = selection_wording.selection_headline(selection), selection_wording.selection_facts(selection)
    tables = {"Feeders": selection_wording.feeder_grid(selection)}
    return _Page(headline, selection.network, facts, tables, [selection.record], selection_panels(selection))


def _html(page: _Page, result: Location | Selection) -> str:
    import jinja2

    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    template = environment.from_string(files("faultcli.reports").joinpath("report.html.jinja").read_text("utf-8"))
    # One figure a panel, so that a printed page can break between them.
    figures = [drawing.svg_element(drawing.stacked([panel])) for panel in page.panels]
    tables = {title: grid.trimmed() for title, grid in page.tables.items() if grid.rows}
    return printable(template.render(page=page, result=result, figures=figures, tables=tables, version=__version__))
