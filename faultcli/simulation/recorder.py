"""From the true waveforms to a record: instrument transformers, anti-alias filter, sampling, noise and clock."""

import math

import numpy as np

from faultcli.records.clock import NS_PER_S, parse_iso
from faultcli.records.record import Channel, Record
from faultcli.records.sampling import interpolate
from faultcli.simulation.scenario import RecorderTable, Scenario
from faultcli.simulation.solver import Response

BANDWIDTH_SHARE = 0.35  # of the sampling rate: a common corner for the anti-alias filter
FILTER_ORDER = 3
CVT_SHARE, CVT_DAMPING = 0.5, 2.0  # leaves a subsidence transient with a time constant of 0.6 cycles
CT_CURVE_EXPONENT = 15  # of magnetising current against flux, as for grain-oriented steel
CT_ERROR_AT_KNEE = 0.1  # the error that defines a protection core's limit


def record_response(
    response: Response,
    names: list[tuple[str, str]],
    station: str,
    scenario: Scenario,
    recorder: RecorderTable,
    random: np.random.Generator,
) -> Record:
    """Record the probes, each named with its unit, V or A."""
    from scipy import signal

    step_s, omega = response.step_s, response.omega
    # A recorder's samples do not line up with the inception, but do with its own clock's microseconds.
    first_s = round(-recorder.before_ms / 1e3 - random.random() / recorder.rate_hz, 9 if step_s < 1e-6 else 6)
    time = np.arange(int((recorder.after_ms / 1e3 - first_s) * recorder.rate_hz)) / recorder.rate_hz
    during = time + first_s > (response.first_step - 2) * step_s
    # A switching step takes effect midway.
    steps = (np.arange(-4, response.deviation.shape[1]) + response.first_step + 0.5) * step_s
    corner_hz = min(recorder.bandwidth_hz or BANDWIDTH_SHARE * recorder.rate_hz, 0.45 / step_s)
    anti_alias = signal.butter(FILTER_ORDER, corner_hz, fs=1 / step_s, output="sos")
    channels = []
    for (name, unit), steady, deviation in zip(names, response.steady, response.deviation, strict=True):
        if unit == "V" and not recorder.voltages:
            continue
        if unit == "A" and recorder.ct_saturation_a:
            deviation = deviation - _magnetising_current(steady, deviation, response, recorder)
        stages = (
            np.vstack([_cvt(scenario.frequency_hz, step_s), anti_alias]) if unit == "V" and recorder.cvt else anti_alias
        )
        gain = signal.sosfreqz(stages, [omega * step_s])[1][0]
        values = (gain * steady * np.exp(1j * omega * (time + first_s - step_s / 2))).real
        values[during] += interpolate(steps, signal.sosfilt(stages, np.pad(deviation, (4, 0))), time[during] + first_s)
        values *= 1 + random.uniform(-1, 1) * recorder.ratio_error_percent / 100
        values += random.normal(0, np.abs(values).max() * recorder.noise_percent / 100, len(values))
        channels.append(Channel(name, unit, -values if unit == "A" and recorder.ct_reversed else values))
    inception_ns = (parse_iso(scenario.time) or 0) + round(recorder.clock_offset_s * NS_PER_S)
    return Record(
        source=station,
        time=time,
        analog=tuple(channels),
        start_ns=inception_ns + round(first_s * NS_PER_S),
        trigger_ns=inception_ns,
        rates=((recorder.rate_hz, len(time)),),
        station=station,
        device="faultcli simulator",
        frequency_hz=scenario.frequency_hz,
    )


def _cvt(frequency_hz: float, step_s: float) -> np.ndarray:
    """A capacitor voltage transformer: exact at the frequency that it is tuned to, and sluggish at any other."""
    from scipy import signal

    omega = 2 * math.pi * frequency_hz
    denominator = np.array([1, 2 * CVT_DAMPING * omega, omega**2])
    numerator = denominator - CVT_SHARE * np.array([1, 0, omega**2])
    return np.concatenate(signal.bilinear(numerator, denominator, 1 / step_s))[None]


def _magnetising_current(
    steady: complex, deviation: np.ndarray, response: Response, recorder: RecorderTable
) -> np.ndarray:
    """What a CT with a resistive burden loses to its core. Flux is in units of the knee's."""
    knee_a = math.sqrt(2) * (recorder.ct_saturation_a or math.inf)
    angle = response.omega * response.step_s
    steady *= np.exp(1j * angle * response.first_step)
    primary = (deviation + (steady * np.exp(1j * angle * np.arange(len(deviation)))).real) / knee_a
    flux, lost = recorder.ct_remanence + steady.imag / knee_a, []
    for current in primary.tolist():
        per_flux = CT_ERROR_AT_KNEE * abs(flux) ** (CT_CURVE_EXPONENT - 1)
        flux += (
            angle * (current - per_flux * flux) / (1 + angle * CT_CURVE_EXPONENT * per_flux)
        )  # implicit: it is stiff
        lost.append(CT_ERROR_AT_KNEE * flux * abs(flux) ** (CT_CURVE_EXPONENT - 1))
    return knee_a * np.array(lost)
