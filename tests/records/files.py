"""Small COMTRADE files, written field by field and not by the code under test."""

import struct

SAMPLES = [(10, -20), (30, 40), (-50, 60), (70, -80), (90, 100), (-110, 120), (130, 140), (150, -160)]
FIRST = [2 * a + 1 for a, _ in SAMPLES]  # what channel 1, with a = 2 and b = 1, must read
_CODES = {"BINARY": "h", "BINARY32": "i", "FLOAT32": "f"}


def cfg(**changes):
    lines = {
        "head": "Station,Device,1999",
        "counts": "3,2A,1D",
        "first": "1,VA,A,,kV,2,1,0,-32767,32767,110000,100,P",
        "second": "2,IA,A,,A,0.5,0,0,-32767,32767,600,5,S",
        "digital": "1,TRIP,,,0",
        "frequency": "50",
        "rates": "1\n1000,8",
        "start": "14/03/2025,09:26:50.000100",
        "trigger": "14/03/2025,09:26:50.004100",
        "kind": "BINARY",
        "tail": "1",
    } | changes
    return "".join(f"{line}\n" for line in lines.values() if line is not None).replace("\n", "\r\n")


def dat(kind="BINARY", samples=SAMPLES, stamps=None):
    stamps = stamps or [1000 * n for n in range(len(samples))]
    rows = [(n + 1, stamp, *values, int(n >= 4)) for n, (stamp, values) in enumerate(zip(stamps, samples, strict=True))]
    if kind == "ASCII":
        return "".join(",".join(map(str, row)) + "\r\n" for row in rows).encode()
    return b"".join(struct.pack(f"<II2{_CODES[kind]}H", *row) for row in rows)


def write(folder, text=None, data=None, encoding="utf-8", names=("r.cfg", "r.dat"), **changes):
    (folder / names[0]).write_bytes((text or cfg(**changes)).encode(encoding))
    (folder / names[1]).write_bytes(dat(changes.get("kind", "BINARY").upper()) if data is None else data)
    return folder / names[0]
