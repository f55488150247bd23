"""What a line is made of, and what is known of its ends."""

from faultcli.frozen import frozen

LIGHT_KM_PER_S = 299_792.458
KM_PER_MILE = 1.609344
# Aerial waves run at about 0.99 c on an overhead line, and at c/√εr, less the screens' share, in XLPE or paper.
TYPICAL_SPEED_KM_PER_S = {"overhead": 296_500.0, "cable": 170_000.0}
TYPICAL_CAPACITANCE_F_PER_KM = {"overhead": 10e-9, "cable": 220e-9}
LOCAL, REMOTE = "local", "remote"

ChannelName = str | int


@frozen
class Section:
    """A uniform length. Impedances are ohm/km at the line's frequency; without capacitance [F/km] it is lumped."""

    name: str
    length_km: float
    z1: complex
    z0: complex
    c1: float = 0.0
    c0: float = 0.0
    kind: str = "overhead"
    wave_speed_km_per_s: float | None = None
    z0m: complex = 0j  # zero-sequence mutual impedance to the other circuit of a double line


@frozen
class Capacitor:
    """A series bank between the ends' VTs. Its varistor or gap makes it anything down to zero during a fault."""

    km: float
    x_ohm: float  # rated


@frozen
class End:
    """What is known of one end of the line and of its recorder. Impedances are primary ohms."""

    name: str
    station: str | None = None
    voltages: tuple[ChannelName, ...] | None = None
    currents: tuple[ChannelName, ...] | None = None
    ct_ratio: float | None = None
    vt_ratio: float | None = None
    other_lines: int | None = None
    ct_delay_s: float | None = None
    source_z1: complex | None = None
    source_z0: complex | None = None
    vt_error: float = 0.0  # by how much they read high
    ct_error: float = 0.0
    ct_error_rad: float = 0.0  # by how much the CTs lead, against the VTs
    reactor_ohm: float | None = None  # per phase, of a shunt reactor on the line's side of the CTs
    parallel: tuple[ChannelName, ...] | None = None  # the other circuit's residual current, or its three phases
    load_siemens: float | None = None  # of an end without a record, once the analysis has found it to be a load
    pickup: tuple[ChannelName, ...] | None = None  # digital channels; None leaves them to the makers' usual names
    trip: tuple[ChannelName, ...] | None = None
    breaker: tuple[ChannelName, ...] | None = None


@frozen
class Tolerances:
    """Bounds that hold 95 % of the time, as fractions. Two standard deviations each."""

    vt: float = 0.015  # a class 0.5 to 3P transformer, with the recorder's input
    ct: float = 0.02  # a 5P core: 1 % at rated current and 5 % at its limit
    z1: float = 0.04  # from tower geometry, which varies along the route
    z0: float = 0.35  # utilities' values are often 15 to 25 % off, and an unlisted parallel circuit acts the same way
    length: float = 0.01  # route length against conductor length
    wave_speed: float | None = None  # by default it depends on where the speed comes from
    reactor: float = 0.05  # from its nameplate
    capacitance: float = 0.6  # shunt reactors and unlisted cables; the pre-fault current pins it down
    asymmetry: float | None = None  # of an untransposed line, on z1's scale; by default z1's own
    impedance_scale: float = 0.0  # all impedances at once; the analysis sets it when the load contradicts them

    @property
    def of_asymmetry(self) -> float:
        return self.z1 if self.asymmetry is None else self.asymmetry


@frozen
class Tower:
    """A structure and its chainage from the local end."""

    name: str
    km: float


def earth_factor(z0: complex, z1: complex) -> complex:
    """The residual compensation factor k0 = (z0 − z1)/(3·z1), which multiplies 3I0 in an earth loop's current."""
    return (z0 - z1) / (3 * z1)
