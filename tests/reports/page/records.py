"""Records whose every value is known by hand."""

import numpy as np

from faultcli.records.record import Channel, Record

TRIP_S = 0.13


def known_record(names=("VA", "VB", "VC", "IA", "IB", "IC"), digital="TRIP", rate_hz=4000.0, frequency_hz=60.0, **more):
    """100 kV and 200 A a phase, in step. From 0.1 s, phase A has 40 kV, and 2 kA at -60° with a fifth of 10 %."""
    time = np.arange(round(0.25 * rate_hz)) / rate_hz

    def wave(rms, degrees, order=1):
        return 2**0.5 * rms * np.cos(2 * np.pi * order * frequency_hz * time + np.radians(degrees))

    values = [wave(rms, degrees) for rms in (100e3, 200) for degrees in (0, -120, 120)]
    values[0] = np.where(time < 0.1, values[0], wave(40e3, 0))
    values[3] = np.where(time < 0.1, values[3], wave(2000, -60) + wave(200, 0, 5))
    return Record(
        "known.cfg",
        time,
        tuple(
            Channel(name, unit, row, phase=p)
            for name, unit, row, p in zip(names, "VVVAAA", values, "ABCABC", strict=True)
        ),
        rates=((rate_hz, len(time)),),
        digital_names=(digital,),
        digital_bytes=(time >= TRIP_S).astype(np.uint8)[:, None],
        frequency_hz=frequency_hz,
        **more,
    )
