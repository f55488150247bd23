"""The line in characters: its sections, banks and spurs, the interval in colour, and the fault."""

from rich.text import Text

from faultcli.grid.parts import LOCAL, REMOTE
from faultcli.lines.location import Location
from faultcli.reports.branches import branches
from faultcli.reports.terminal import text
from faultcli.reports.wording import end_names

SKETCH_WIDTH, NAME_WIDTH = 50, 13
_PARTS = ("overhead", "cable", "junction", "fault", "start", "stop", "bank", "tee", "down", "corner")
_MARKS = {False: dict(zip(_PARTS, "─═┼✖├┤╫┬│└", strict=True)), True: dict(zip(_PARTS, "-=+X||#+|`", strict=True))}


def sketch(location: Location, ascii_only: bool) -> Text:
    marks, laid_out = _MARKS[ascii_only], branches(location)
    longest_km = max(branch.edges_km[-1] for branch in laid_out)

    def cell(km: float) -> int:
        return min(max(int(km / longest_km * SKETCH_WIDTH), 0), SKETCH_WIDTH - 1)

    local, rows = text(end_names(location)[LOCAL][:NAME_WIDTH]), []
    tees = [cell(branch.edges_km[0]) for branch in laid_out[1:]]
    for row, branch in enumerate(laid_out):
        first = tees[row - 1] + 1 if row else 0
        cells = [" "] * (max(cell(branch.edges_km[-1]), first) + 1)
        for start_km, section in zip(branch.edges_km, branch.sections, strict=False):
            cells[cell(start_km) :] = marks[section.kind] * (len(cells) - cell(start_km))
        for km in branch.edges_km[1:-1]:
            cells[cell(km)] = marks["junction"]
        for tee in tees[row:]:
            cells[tee] = marks["down" if row else "tee"]
        if row:
            cells[first - 1] = marks["start" if first - 1 in tees[row:] else "corner"]
        # A fault that shares a character with a bank or a tee is moved off it, to the side that it is on.
        elements = {} if row else {cell(tap.at_km): tap.at_km for tap in location.line.taps}
        for bank in () if row else location.line.capacitors:
            cells[cell(bank.at_km)], elements[cell(bank.at_km)] = marks["bank"], bank.at_km
        shown = [(km, "?") for km in branch.candidates_km]
        shown += [(branch.edges_km[0] / 2 + branch.edges_km[-1] / 2, "?")] * branch.is_possible
        shown += [] if branch.fault_km is None else [(branch.fault_km, marks["fault"])]
        red = [cell(km) for km in branch.interval_km or ()]
        for km, mark in shown:
            at = cell(km) + (0 if cell(km) not in elements else 1 if _is_past(location, km, elements[cell(km)]) else -1)
            at = min(max(at, first), len(cells) - 1)
            cells[at] = mark
            red += [at] * (mark != "?")
        drawn = Text("".join(cells))
        if red:
            drawn.stylize("bold red", min(red), max(red) + 1)
        lead: list[str | Text] = [" " * (local.cell_len + 2)] if row else [local, " " + marks["start"]]
        rows.append(Text.assemble(*lead, drawn, marks["stop"], " ", text(branch.name[:NAME_WIDTH])))
    if location.line.capacitors:
        rows.append(text(f"{' ' * (local.cell_len + 2)}{marks['bank']} series capacitor", "dim"))
    return Text("\n", no_wrap=True).join(rows)


def _is_past(location: Location, km: float, element_km: float) -> bool:
    side = next((bank.side for bank in location.capacitor_sides if bank.at_km == element_km), None)
    return side == REMOTE if side else km >= element_km
