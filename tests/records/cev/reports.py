"""Writes simulated records as a relay's CEV files."""

from datetime import datetime, timedelta

import numpy as np

from tests.systems import samples, simulated

SETTINGS = """Group 1

CTRW := 400   PTRY := 2000   Z1MAG := 8.00   Z1ANG := 84.00
Z0MAG := 24.00   Z0ANG := 75.00   LL := 100.00
"""
TRIGGER_ROW = 10


def signed(text):
    return f'{text},"{sum(f"{text},".encode("latin-1")) % 65536:04X}"'


def relay_samples(record, per_cycle, filtered):
    """The record must have a multiple of `per_cycle` samples a cycle. The filter's first cycle is dropped."""
    values, count = samples(record), round(record.rates[0][0] / record.frequency_hz)
    if filtered:
        taps = np.cos(2 * np.pi * (np.arange(count) + 0.5) / count) * 2 / count / np.sqrt(2)
        values = np.array([np.convolve(channel, taps)[: len(channel)] for channel in values])
    scales = np.array([1e-3 if channel.unit == "V" else 1.0 for channel in record.analog])
    return (values * scales[:, None])[:, count :: count // per_cycle]


def cev(record, per_cycle=4, filtered=True, old=False, mark=">", location="30.10", blank_rows=()):
    """`old` gives STX and ETX, bare CRs and no identifiers. Of the states, TRIP rises at the trigger."""
    values, hz = relay_samples(record, per_cycle, filtered), record.frequency_hz
    at = datetime(1970, 1, 1) + timedelta(seconds=record.start_ns / 1e9 + (1 + TRIGGER_ROW / per_cycle) / hz)
    lines = ['"FID"', '"FID=SEL-311C"'] if old else ['"FID","RID","SID"', f'"FID=SEL-421","L1","{record.station}"']
    lines += [
        '"MONTH","DAY","YEAR","HOUR","MIN","SEC","MSEC"',
        f"{at.month},{at.day},{at.year},{at.hour},{at.minute},{at.second},{at.microsecond // 1000}",
        '"FREQ","SAM/CYC_A","SAM/CYC_D","NUM_OF_CYC","EVENT","LOCATION"',
        f'{hz:.2f},{per_cycle},4,{values.shape[1] / per_cycle:.3f},"AG T",{location}',
        '"VA(kV)","VB(kV)","VC(kV)","IA","IB","IC","TRIG","52A * * * * * * * * TRIP * * * * * *"',
    ]
    for k, row in enumerate(values.T):
        cells = ["$$$$"] * 6 if k in blank_rows else [f"{x:.2f}" for x in row[:3]] + [f"{x:.0f}" for x in row[3:]]
        word = "8040" if k >= TRIGGER_ROW else "8000"
        lines.append(",".join([*cells, mark if k == TRIGGER_ROW else " ", f'"{word}"']))
    settings = f"TID ={record.station}\n" + SETTINGS.replace(":=", "=") if old else SETTINGS
    text = "\n".join(map(signed, [*lines, '"SETTINGS"', f'"\n{settings}"'])) + "\n"
    return ("\x02" + text.replace("\n", "\r") + "\x03" if old else text.replace("\n", "\r\n")).encode("latin-1")


def tripped(kind="AG", km=30.0, trip_ms=60):
    """A line and its two records, at 32 samples a cycle."""
    recorder = {"rate_hz": 1600, "before_ms": 100, "after_ms": 150, "noise_percent": 0.02}
    return simulated(kind, km, local={"trip_ms": trip_ms}, remote={"trip_ms": trip_ms}, recorder=recorder)
