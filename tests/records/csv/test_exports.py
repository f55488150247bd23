"""Each maker's layout, around the same balanced waveforms."""

import numpy as np
import pytest

from faultcli.errors import InputError
from faultcli.events.circuits import list_circuits
from faultcli.records.reader import read_record
from faultcli.records.wiring import resolve
from tests.systems import codes

TIME = -0.01 + np.arange(120) / 2000
WAVES = np.array([peak * np.cos(100 * np.pi * TIME - k * 2 * np.pi / 3) for peak in (90, 5) for k in range(3)]).round(3)
INPUTS = [f"CH{k}" for k in range(1, 7)]
LABELS = ["VA", "VB", "VC", "IA", "IB", "IC"]
CHANNELS = ",".join(INPUTS)


def rows(form="{t:.4f},{all}"):
    lines = (form.format(*v, t=TIME[n], n=n, all=",".join(map(str, v))) for n, v in enumerate(WAVES.T))
    return "\n".join(lines) + "\n"


def each(form, separator=","):
    return separator.join(form.format(k=k, name=INPUTS[k], unit="VVVAAA"[k]) for k in range(6))


def side_by_side():
    settings = ["Record Length,120,", "Sample Interval,5e-4,", "Source,{name},", "Vertical Units,{unit},"]
    lines = (each((settings[n] if n < 4 else ",,") + f",{t:.4f},{{{{{{k}}}}}},") for n, t in enumerate(TIME))
    return "\n".join(line.format(*v) for line, v in zip(lines, WAVES.T, strict=True))


YOKOGAWA = (
    f'"Header Size",9\n"Model Name","DL850"\n"Comment",""\n"TraceName",{each(chr(34) + "{name}  " + chr(34))}\n'
    f'"BlockSize",{each("120")}\n"VUnit",{each("{unit}")}\n"HResolution",{each("5.0E-04")}\n'
    f'"HOffset",{each("-1.0E-02")}\n"HUnit",{each("s")}\n"Date",{each("2025/03/14")}\n"Time",{each("09:26:50.1")}\n\n'
)
TEKTRONIX = (
    f"Model,MDO\nWaveform Type,ANALOG\nHorizontal Units,s\nSample Interval,5e-4\nVertical Units,{each('{unit}')}\n"
)
EXPORTS = {
    "parentheses": (f"Time (s),{each('{name} ({unit})')}\n" + rows(), INPUTS),
    "Tektronix": (f"{TEKTRONIX}Label,{','.join(LABELS)}\nTIME,{CHANNELS}\n" + rows(), LABELS),
    "Tektronix, no labels": (f"{TEKTRONIX}Label,,,,,,\nTIME,{CHANNELS}\n" + rows(), INPUTS),
    "Tektronix, peak detect": (
        f"Vertical Units,{each('{unit},')}\nLabel,{',,'.join(LABELS)},\nTIME,{each('{name},{name} Peak Detect')}\n"
        + rows("{t:.4f}," + each("{{{k}}},99")),
        LABELS,
    ),
    "Tektronix, blocks": (
        f"{each('Channel,{name}', ',,')}\n{each('Vertical Units,{unit}', ',,')}\n{each('TIME,{name}', ',,')}\n"
        + rows(each("{{t:.4f}},{{{k}}}", ",,")),
        INPUTS,
    ),
    "Tektronix, settings beside samples": (side_by_side(), INPUTS),
    "Rigol": (f"X,{CHANNELS},Start,Increment,\nSequence,{each('{unit}')},-1e-2,5e-4\n" + rows("{n},{all},"), INPUTS),
    "Rigol, t0": (f"{each('{name}{unit}')},t0 = -0.01s, tInc = 5e-04,\n" + rows("{all},,"), INPUTS),
    "Yokogawa": (YOKOGAWA + rows(",{all}"), INPUTS),
    "Yokogawa, with times": (YOKOGAWA + rows(), INPUTS),
    "Hioki": (
        f'"COMMENT","MEM DATA"\n"DATE","03-14-2025"\n"TIME","09:26:50"\n"NUM_SIGS",7\n"INTERVAL",5.0E-04\n'
        f'"HORZ_UNITS","S"\n"VERT_UNITS","S",{each("{unit}")}\n"SIGNAL","TIME",{CHANNELS}\n"DATA"\n' + rows(),
        INPUTS,
    ),
    "Hioki, comments": (
        f'"Trigger Time","25-03-14 09:26:50"\n"Ch",{CHANNELS}\n"Mode",{each("Voltage")}\n'
        f'"Comment",{",".join(LABELS)}\n"Scaling",{each("OFF")}\n"Time",{each("{name}[{unit}]")}\n' + rows(),
        LABELS,
    ),
    "marker": (f"t [s],{each('{name} [{unit}]')}\n[Data]\n" + rows(), INPUTS),
}


@pytest.fixture
def read(tmp_path):
    def write_and_read(text):
        (tmp_path / "r.csv").write_text(text)
        return read_record(tmp_path / "r.csv")

    return write_and_read


def circuits(record):
    return [(c.voltages.indexes, c.currents.indexes) for c in list_circuits(record)]


@pytest.mark.parametrize("maker", EXPORTS)
def test_export_gives_its_names_units_times_and_samples(read, maker):
    text, names = EXPORTS[maker]
    record = read(text)
    numbers, channels = zip(*((k, c) for k, c in enumerate(record.analog) if not c.is_envelope), strict=True)
    assert [(channel.name, channel.unit) for channel in channels] == list(zip(names, "VVVAAA", strict=True))
    assert record.time == pytest.approx(TIME, abs=1e-9)
    assert np.array([channel.values() for channel in channels]) == pytest.approx(WAVES)
    assert (circuits(record), record.warnings) == ([(numbers[:3], numbers[3:])], ())


def test_line_file_may_name_a_labelled_channel_by_its_column(read):
    record = read(EXPORTS["Tektronix, peak detect"][0])
    assert [resolve(record, name, "voltages") for name in ("CH2", LABELS[1], 3)] == [((1, 2),)] * 3


def test_letter_in_parentheses_is_a_phase_beside_the_other_phases(read):
    record = read("t,Voltage (A),Voltage (B),Voltage (C),Current (A),Current (B),Current (C)\n" + rows())
    assert ({channel.unit for channel in record.analog}, circuits(record)) == ({""}, [((0, 1, 2), (3, 4, 5))])


@pytest.mark.parametrize("pair", ["VA Max [V],VA Min [V]", "VA(Max)[V],VA(Min)[V]", "max_VA (V),min_VA (V)"])
def test_minimum_and_maximum_make_one_channel(read, pair):
    record = read(
        f"t [s],{pair}\n" + "".join(f"{t:.4f},{v + 2},{v - 2}\n" for t, v in zip(TIME, WAVES[0], strict=True))
    )
    assert (record.analog[2].name, codes(record)) == ("VA", {"envelope_averaged"})
    assert record.analog[2].values() == pytest.approx(WAVES[0])


@pytest.mark.parametrize(
    "forms", [("v:BUS{0}", "c:L1{0}  -L2{0}"), ("v:X0001{0}", "c:X0001{0}-"), ("vBus{1}", "iBus{1}Line{1}")]
)
def test_atp_names_give_quantity_and_phase(read, forms):
    names = [form.format(phase, phase.lower()) for form in forms for phase in "ACB"]
    assert circuits(read(f"t,{','.join(names)}\n" + rows())) == [((0, 2, 1), (3, 5, 4))]


@pytest.fixture
def pscad(tmp_path):
    names = [f"x{k}" for k in range(7)] + [f"{name}:{k}" for name in ("Vs", "Is") for k in (1, 2, 3)]
    units = [""] * 7 + ["kV"] * 3 + ["kA"] * 3
    lines = (
        f'PGB({k + 1}) Output Desc="{n}" Group="Main" Max=2 Min=-2 Units="{units[k]}"\n' for k, n in enumerate(names)
    )
    (tmp_path / "case.inf").write_text("".join(lines))
    (tmp_path / "case_01.out").write_text("Line test 2\n" + rows("  {t:.8E}" + "  0.0" * 7 + "  {0}  {1}  {2}"))
    (tmp_path / "case_02.out").write_text("\n" + rows("  {t:.8E}  {3}  {4}  {5}"))
    return tmp_path


@pytest.mark.parametrize("name", ["case.inf", "case_01.out", "case_02.out"])
def test_any_file_of_a_pscad_run_opens_all_of_it(pscad, name):
    record = read_record(pscad / name)
    assert (circuits(record), record.analog[12].unit) == ([((7, 8, 9), (10, 11, 12))], "kA")
    assert record.analog[12].values() == pytest.approx(WAVES[5])
    assert record.time == pytest.approx(TIME)


@pytest.mark.parametrize("lost", ["case.inf", "case_02.out"])
def test_lost_pscad_file_is_named(pscad, lost):
    (pscad / lost).unlink()
    with pytest.raises(InputError, match=f"{lost}.* not beside it"):
        read_record(pscad / "case_01.out")


@pytest.mark.parametrize("command", ["info", "phasors"])
@pytest.mark.parametrize(("unit", "expected"), [("", ["units_assumed"]), (" [V]", [])])
def test_assumed_units_are_reported(run_json, tmp_path, command, unit, expected):
    (tmp_path / "r.csv").write_text(f"t,VA{unit},VB [V],VC [V],IA [A],IB [A],IC [A]\n" + rows())
    assert [warning["code"] for warning in run_json(command, tmp_path / "r.csv")["warnings"]] == expected
