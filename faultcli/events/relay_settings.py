"""The line as a relay was set for it, for an event that has no line file."""

from faultcli.grid.line import Line
from faultcli.grid.parts import KM_PER_MILE, LIGHT_KM_PER_S, LOCAL, End, Section
from faultcli.grid.section_table import MOST_OHM_PER_KM, polar
from faultcli.notices import Notice
from faultcli.records.comtrade.relay_header import line_settings
from faultcli.records.record import Record


def relay_line(record: Record) -> Line | None:
    """One overhead section, with the record's station as its local end. None unless the settings give a length.

    A length without a unit is taken as km, as the relay's own distance then is. `relay_line_notice` says so.
    """
    settings = line_settings(record.header)
    if settings is None or settings.length is None or max(settings.z1[1], settings.z0[1]) > 90:
        return None
    length_km = settings.length * (KM_PER_MILE if settings.length_unit == "mi" else 1)
    z1, z0 = (polar(*z) * settings.vt_ratio / settings.ct_ratio / length_km for z in (settings.z1, settings.z0))
    if abs(z1) > MOST_OHM_PER_KM:
        return None
    speed = settings.wave_speed * LIGHT_KM_PER_S if settings.wave_speed and settings.wave_speed <= 1 else None
    return Line(
        (Section("line", length_km, z1, z0, wave_speed_km_per_s=speed),),
        frequency_hz=record.frequency_hz or 50.0,
        states_frequency=False,
        name=record.device or record.station,
        local=End(LOCAL, station=record.station or None),
    )


def relay_line_notice(record: Record) -> Notice:
    """What goes with every result on a `relay_line`."""
    settings = line_settings(record.header)
    message = f"the line is taken from the relay's settings in {record.source}"
    if settings and settings.length and not settings.length_unit:
        message += f"; its length of {settings.length:g} has no unit, so if that is miles, read every km as a mile"
    return Notice("line_assumed", message)
