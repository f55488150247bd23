from dataclasses import replace

import numpy as np
import pytest

from faultcli.errors import InputError
from faultcli.inspection.info import describe_record
from faultcli.lines.locate import locate
from faultcli.records.record import Channel
from tests.systems import codes, samples, simulated


def renamed(names, units="VVVAAA", phases="      "):
    _, record, _ = simulated()
    fields = zip(record.analog, names, units, phases, strict=True)
    return replace(record, analog=tuple(replace(c, name=n, unit=u.strip(), phase=p.strip()) for c, n, u, p in fields))


@pytest.mark.parametrize(
    "record",
    [
        (["UL1", "UL2", "UL3", "IL1", "IL2", "IL3"],),
        (["Bus VR", "Bus VS", "Bus VT", "HV IR", "HV IS", "HV IT"], "      "),
        (["VR", "VY", "VB", "IR", "IY", "IB"],),
        (["Uа", "Uв", "Uс", "Iа", "Iв", "Iс"], "ВВВААА"),
        (["母线A相电压", "母线B相电压", "母线C相电压", "线路A相电流", "线路B相电流", "线路C相电流"], "      "),
        (["F5-VA", "F6-VB", "F7-VC", "F1-IA", "F2-IB", "F3-IC"],),
        (["Voltage phase A", "Voltage phase B", "Voltage phase C", "Current A", "Current B", "Current C"], "      "),
        (["UA", "UB", "UC", "IA", "IB", "IC"], "AAAAAA"),
        (["x", "y", "z", "p", "q", "o"], "VVVAAA", "ABCABC"),
        (["x", "y", "z", "p", "q", "o"],),
    ],
    ids=lambda fields: fields[0][0],
)
def test_phases_are_found_by_name_phase_unit_or_waveform(record):
    (circuit,) = describe_record(renamed(*record)).circuits
    assert (circuit.voltages, circuit.currents, circuit.fault_type) == ((1, 2, 3), (4, 5, 6), "AG")


def station(shares):
    """A bus with one circuit for each share of the faulted line's current, among channels that are no phases."""
    line, record, _ = simulated()
    values = samples(record)
    channels = [
        Channel("Uab", "V", values[0] - values[1]),
        *record.analog[:3],
        Channel("Freq", "Hz", values[0] * 0 + 50),
    ]
    for name, share in shares.items():
        channels += [Channel(f"{name} I{phase}", "A", share * values[3 + k]) for k, phase in enumerate("abc")]
    channels += [Channel(f"Spare U{phase}", "V", np.zeros(record.samples)) for phase in "abc"]
    return line, replace(record, analog=tuple(channels))


def test_most_disturbed_circuit_comes_first_and_is_the_one_located():
    line, record = station({"Line A": -0.6, "Line B": 1, "Line C": -0.4})
    circuits = describe_record(record).circuits
    assert [(c.name, c.voltages) for c in circuits] == [(name, (2, 3, 4)) for name in ("Line B", "Line A", "Line C")]
    result = locate(record, None, line)
    assert (result.ends[0].currents[0], result.distance_km) == ("Line B Ia", pytest.approx(30, abs=0.5))
    assert "circuit_chosen" in codes(result)


def test_of_two_lines_with_one_current_the_forward_one_is_taken():
    line, record = station({"In": -1.01, "Out": 1})
    assert locate(record, None, line).ends[0].currents[0] == "Out Ia"


def test_unclear_choice_lists_the_options_and_how_to_choose():
    line, record = station({"CB1": 0.6, "CB2": 0.4})
    with pytest.raises(InputError, match=r"1: .*CB1 Ia.*; 2: .*CB2 Ia.*--circuit"):
        locate(record, None, line)
    assert locate(record, None, line, circuit=2).ends[0].currents[0] == "CB2 Ia"
    summed = replace(line.local, currents=tuple(f"CB1 I{phase} + CB2 I{phase}" for phase in "abc"))
    assert locate(record, None, replace(line, local=summed)).distance_km == pytest.approx(30, abs=0.5)


def test_record_without_voltages_says_how_to_name_them():
    line, record, _ = simulated()
    with pytest.raises(InputError, match=r"no three phase voltages found; .*voltages = \[...\] under \[local\]"):
        locate(replace(record, analog=record.analog[3:]), None, line)
