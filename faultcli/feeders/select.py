"""Naming the feeder with the earth fault."""

from faultcli.errors import UndeterminedError, UsageError
from faultcli.events.detection import power_frequency
from faultcli.feeders.bus_channels import BusWaveforms, bus_waveforms, infer_network
from faultcli.feeders.earth_fault import K_THRESHOLD, EarthFault, Finding
from faultcli.feeders.restriking import Reading, peak_current_a, read_strikes, vote
from faultcli.feeders.selection import FeederEvidence, Selection, SelectorResult, Strike
from faultcli.feeders.strikes import nature
from faultcli.feeders.table import METHODS, SELECTORS
from faultcli.feeders.zero_mode import SHORTEST_RECORD_CYCLES, Detection, detect
from faultcli.frozen import replace
from faultcli.grid.network import Network
from faultcli.notices import Notice
from faultcli.records.record import Record

LEANING = 1.5  # standard deviations: too few to name a feeder alone, but enough to bear the other method out
_EARLIER = Notice("began_before_record", "the neutral is already displaced, so the first strike came before the record")


def select_feeder(
    record: Record, network: Network | None = None, *, method: str = "auto", threshold: float = K_THRESHOLD
) -> Selection:
    """Name the feeder with the earth fault. Without a `network`, the channels' names must describe it.

    `threshold` is the K below which the capacitance method marks a feeder.
    """
    if method not in METHODS:
        raise UsageError(f"method {method!r} is not one of {', '.join(METHODS)}")
    network, unused = (network, ()) if network else infer_network(record)
    notices = [*record.warnings, *unused]
    stated = [
        FeederEvidence(f.name, stated_capacitance_uf=f.capacitance_f and f.capacitance_f * 1e6) for f in network.feeders
    ]
    named = method if method in SELECTORS else None
    result = Selection(
        "undetermined", record.source, network.name or record.station, method=named, feeders=tuple(stated)
    )
    try:
        buses, repairs = bus_waveforms(record, network)
        nominal_hz, mismatch = power_frequency(record, buses[0].phases or buses[0].zero_mode, network.frequency_hz)
        notices += [*repairs, *mismatch]
        detection = _first_fault(buses, network, nominal_hz, threshold)
    except UndeterminedError as error:
        return replace(result, reason=str(error), warnings=tuple(notices))
    if detection is None:
        return replace(result, status="no_fault", reason="the neutral's voltage does not move", warnings=tuple(notices))

    findings = {name: _run(name, detection.fault) for name in ([named] if named else SELECTORS)}
    chosen, finding = (named, findings[named]) if named else _weigh(findings)
    readings = _readings(detection, finding)
    if len(readings) > 1 and chosen == "charge-voltage":
        finding = vote(finding, readings)
    if finding.status == "bus" and unused:
        finding = replace(
            finding, status="undetermined", reason="the named feeders are healthy, but some currents are unnamed"
        )
    figures = {key: values for item in (*findings.values(), finding) for key, values in item.evidence.items()}
    feeders = [
        replace(feeder, verdict=finding.verdicts[k], **{key: float(values[k]) for key, values in figures.items()})  # type: ignore[arg-type]
        for k, feeder in enumerate(stated)
    ]
    estimates = {name: _result(name, item, network) for name, item in findings.items()}
    answer, single = _result(chosen, finding, network), len(feeders) == 1
    return replace(
        result,
        status=answer.status,
        reason=answer.reason,
        feeder=answer.feeder,
        phase=detection.phase,
        direction={"feeder": "forward", "bus": "reverse"}.get(answer.status) if single else None,  # type: ignore[arg-type]
        method=chosen,
        inception_s=None if detection.began_earlier else detection.inception_s,
        inception_time=None if detection.began_earlier else record.clock_time(detection.inception_s),
        nature=nature(detection.zero_mode, nominal_hz, [r.sample for r in readings], detection.began_earlier),
        strikes=tuple(_strike(reading, detection, record) for reading in readings),
        displacement_percent=detection.displacement and 100 * detection.displacement,
        main_frequency_hz=next((item.main_frequency_hz for item in findings.values() if item.main_frequency_hz), None),
        feeders=tuple(feeders),
        estimates=tuple(estimates.values()),
        warnings=(*notices, *finding.warnings, *[_EARLIER] * detection.began_earlier),
        _evidence=detection,
    )


def _first_fault(buses: list[BusWaveforms], network: Network, nominal_hz: float, threshold: float) -> Detection | None:
    shortest_s = SHORTEST_RECORD_CYCLES / nominal_hz
    usable = [bus for bus in buses if bus.zero_mode.count > shortest_s * bus.zero_mode.rate_hz] or buses
    return next(filter(None, (detect(bus, network, nominal_hz, threshold) for bus in usable)), None)


def _readings(detection: Detection, finding: Finding) -> list[Reading]:
    """The strike at the inception has been read already, with the quiet cycles before it."""
    fault, strikes = detection.fault, detection.strikes
    known = [Reading(*strikes[0], finding)] if fault.noise_a is None else []
    return known + read_strikes(detection.zero_mode, strikes[len(known) :], fault.network, fault.frequency_hz)


def _strike(reading: Reading, detection: Detection, record: Record) -> Strike:
    zero, fault = detection.zero_mode, detection.fault
    time_s = zero.start_s + (reading.sample + 0.5) / zero.rate_hz
    number = reading.finding.feeder if reading.finding else None
    feeder = None if number is None else fault.network.feeders[number].name
    return Strike(time_s, record.clock_time(time_s), peak_current_a(zero, reading, fault.frequency_hz), feeder)


def _run(method: str, fault: EarthFault) -> Finding:
    try:
        return SELECTORS[method](fault)
    except UndeterminedError as error:
        return Finding("undetermined", tuple("unclear" for _ in fault.currents), reason=str(error))


def _weigh(findings: dict[str, Finding]) -> tuple[str, Finding]:
    """Charge-voltage uses whole cycles and knows its own error, so it leads. Capacitance can confirm or veto it."""
    charge, transient = findings["charge-voltage"], findings["capacitance"]
    suspect = transient.feeder
    if suspect is None or suspect == charge.feeder or charge.warnings or not charge.evidence:
        return "charge-voltage", charge  # a reversed transformer, once seen, also explains the other method's answer
    leaning = charge.evidence["capacitance_uf"] / (charge.evidence["capacitance_sigma_uf"] + 1e-30)
    if charge.status == "undetermined":
        is_borne_out = (leaning < -LEANING).tolist() == [k == suspect for k in range(len(leaning))]
        return ("capacitance", transient) if is_borne_out else ("charge-voltage", charge)
    if charge.verdicts[suspect] == "healthy":
        notice = Notice("methods_disagree", "capacitance marks a feeder whose charge shows it healthy")
        return "charge-voltage", replace(charge, warnings=(notice,))
    return "charge-voltage", replace(charge, status="undetermined", reason="the two methods disagree")


def _result(method: str, finding: Finding, network: Network) -> SelectorResult:
    reason = finding.reason
    if finding.status == "bus":
        reason = (
            "every feeder in the record is healthy, so the fault is on the bus or on a circuit that is not recorded"
        )
    return SelectorResult(
        method, finding.status, None if finding.feeder is None else network.feeders[finding.feeder].name, reason
    )
