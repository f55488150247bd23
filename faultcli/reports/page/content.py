"""What a page holds. Times are seconds on a record's own axis, unless a field says otherwise."""

from dataclasses import field

from faultcli.frozen import frozen
from faultcli.records.record import Record
from faultcli.reports.drawing import Panel
from faultcli.reports.wording import Fact, Grid
from faultcli.signals.waveforms import Waveforms


@frozen
class Trace:
    """An analog channel. The traces of one unit share a strip."""

    name: str
    unit: str
    colour: str
    phase: str = ""  # of a three-phase set, whose traces stand in the order of rotation


@frozen
class Mark:
    """An instant that is worth a label, on the page's time axis."""

    label: str
    time_s: float
    channel: str | None = None  # the digital channel that shows it


@frozen
class Plane:
    """The line on the R-X plane, in primary ohms as one end sees it."""

    routes: dict[str, list[complex]]  # the corners of the way to each other end, by what that end is called
    k0: complex
    fault: complex | None = None


@frozen(eq=False)
class View:
    """Waveforms that were sampled together, such as one end's."""

    title: str
    traces: list[Trace]
    segments: list[Waveforms]  # a row for each trace
    origin_s: float = 0.0  # where the page's time zero lies
    digital: Record | None = None  # whose digital channels are drawn under these
    marks: list[Mark] = field(default_factory=list)
    window_s: tuple[float, float] | None = None  # in which the result's phasors were fitted
    plane: Plane | None = None
    fault_type: str | None = None  # by the traces' order, whatever their phases are called
    is_filtered: bool = False


@frozen(eq=False)
class Explorer:
    views: list[View]
    frequency_hz: float
    zero: str  # what the page's time counts from


@frozen(eq=False)
class Page:
    headline: str
    subject: str
    status: str
    facts: list[Fact]
    warnings: list[str]
    records: list[str]
    explorer: Explorer
    panels: list[Panel] = field(default_factory=list)  # the first is the crew's, and the rest are the evidence
    story: dict[str, Grid] = field(default_factory=dict)  # tables that are printed
    details: dict[str, Grid] = field(default_factory=dict)  # tables under the waveforms, on the screen only
