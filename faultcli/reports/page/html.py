"""A page as one file that needs no network."""

import base64
import hashlib
import re
from importlib.resources import files

import jinja2
from plotly.offline import get_plotlyjs

from faultcli import __version__
from faultcli.files.text import printable
from faultcli.reports import drawing
from faultcli.reports.page.content import Page
from faultcli.reports.page.payload import payload
from faultcli.reports.wording import Grid

_SCRIPTS = ("samples.js", "phasors.js", "strips.js", "readout.js", "explorer.js")  # each uses those before it


def page_html(page: Page) -> str:
    environment = jinja2.Environment(
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(str(value)),
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    data = payload(page.explorer)
    has_traces = any(view["segments"] or view["digital"] for view in data["views"])
    scripts = [_inline(get_plotlyjs()), "\n".join(map(_resource, _SCRIPTS))] if has_traces else []
    with drawing.styled():
        # One figure a panel, so that a printed page can break between them.
        figures = [printable(drawing.svg_element(drawing.stacked([panel]))) for panel in page.panels]
    return environment.from_string(_resource("page.html.jinja")).render(
        page=page,
        figures=figures,
        story=_filled(page.story),
        details=_filled(page.details),
        data=data,
        style=_resource("page.css"),
        scripts=scripts,
        allowed_scripts=" ".join(map(_digest, scripts)) or "'none'",
        version=__version__,
    )


def _filled(tables: dict[str, Grid]) -> dict[str, Grid]:
    return {title: grid.trimmed() for title, grid in tables.items() if grid.rows}


def _resource(name: str) -> str:
    return files("faultcli.reports.page").joinpath(name).read_text("utf-8")


def _inline(script: str) -> str:
    """A script as an HTML parser will hand it on, with nothing in its strings that would end the element."""
    return re.sub(r"(?i)<(?=/script|!--)", r"\\x3C", script.replace("\r\n", "\n"))


def _digest(script: str) -> str:
    """The page's security policy lets the browser run only the scripts with these digests."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
