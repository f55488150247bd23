import json
import re
import shutil
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

HOSTILE = "<script>x</script> $\\frac{$ & 站"
OWN_SCRIPTS = 3  # the data, Plotly and the explorer


def texts(svg_path):
    return " ".join(
        "".join(node.itertext()) for node in ElementTree.parse(svg_path).iter("{http://www.w3.org/2000/svg}text")
    )


@pytest.mark.parametrize(("suffix", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_plot_writes_the_format_that_the_name_asks_for(run, pair, tmp_path, suffix, magic):
    run("plot", *pair[:2], "-o", tmp_path / f"waves.{suffix}")
    assert (tmp_path / f"waves.{suffix}").read_bytes().startswith(magic)
    assert len(list(tmp_path.iterdir())) == 1


def test_plot_takes_named_channels_and_refuses_other_formats(run, pair, tmp_path):
    run("plot", pair[0], "--channel", "IA + IB + IC", "-o", tmp_path / "a.svg")
    assert "IA + IB + IC" in texts(tmp_path / "a.svg")
    assert ".png or .svg or .pdf" in run("plot", pair[0], "-o", tmp_path / "a.doc", code=2).stderr


@pytest.mark.parametrize(
    ("sample", "records", "shown"),
    [
        (
            "overhead-and-cable",
            ["local.cfg", "remote.cfg"],
            ["estuary (cable)", "phasor window", "from the remote end", "95 % interval"],
        ),
        ("overhead", ["local.cfg"], ["Voltage of the faulted loop"]),
        ("waves", ["local.cfg", "remote.cfg"], ["reflection from the far bus", "92.35 km"]),
    ],
)
def test_location_picture_shows_its_evidence(run, examples, tmp_path, sample, records, shown):
    folder = examples / sample
    run("locate", *(folder / name for name in records), "--line", folder / "line.toml", "--plot", tmp_path / "a.svg")
    assert [text for text in shown if text not in texts(tmp_path / "a.svg")] == []


def test_feeder_picture_and_report_show_each_feeder(run, examples, tmp_path):
    run("feeder", examples / "feeders" / "record.cfg", "--plot", tmp_path / "a.svg", "--report", tmp_path / "a.html")
    assert re.findall(r"\w+: \w+ed|\w+: healthy", texts(tmp_path / "a.svg")) == [
        "centre: healthy",
        "Harbour: healthy",
        "Farms: faulted",
        "Quarry: healthy",
    ]
    assert "<h1>Phase B earth fault on Farms</h1>" in (tmp_path / "a.html").read_text("utf-8")


def test_undetermined_result_still_gets_its_report(run, pair, tmp_path):
    run("locate", *pair, "--method", "wavelet", "--report", tmp_path / "a.html", code=4)
    assert "travelling waves need 500 kHz" in (tmp_path / "a.html").read_text("utf-8")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.text, self.scripts = set(), [], "", []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.scripts += [""] * (tag == "script")
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        if self.cdata_elem == "script":
            self.scripts[-1] += data
        else:
            self.text += data

    @property
    def data(self):
        """What the explorer is given."""
        return json.loads(self.scripts[0])


def test_report_is_self_contained_and_names_stay_text(run, pair, tmp_path):
    shutil.copytree(pair[0].parent, tmp_path, dirs_exist_ok=True)
    line = tmp_path / "line.toml"
    text = (
        line.read_text()
        .replace('"RIVERSIDE"', f"'RIVERSIDE {HOSTILE}'")
        .replace("[[section]]", f"[[section]]\nname = '{HOSTILE}'")
    )
    line.write_text(f'towers = "towers.csv"\n{text}', "utf-8")
    (tmp_path / "towers.csv").write_text(f"A,0\n{HOSTILE},44\nZ,120\n", "utf-8")
    run("locate", *pair[:3], line, "--report", tmp_path / "crew.html", "--units", "mi")
    page = Page((tmp_path / "crew.html").read_text("utf-8"))
    assert len(page.scripts) == OWN_SCRIPTS and "svg" in page.tags
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert f"AG fault at 27.15 mi from RIVERSIDE {HOSTILE}" in page.text
    assert f"{HOSTILE}, at 27.34 mi" in page.text
