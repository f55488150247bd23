"""Columns that hold the least and the greatest value of each interval, as peak-detecting recorders save them."""

import re
from collections import defaultdict

from faultcli.frozen import replace
from faultcli.notices import Notice
from faultcli.records.record import Channel

_EXTREME = re.compile(r"(?i)[ _.:-]*[\[(]?(?<![a-z])(min|max)(?:imum)?(?![a-z])[\])]?")
_PEAKS = " Peak Detect"  # Tektronix's envelope, beside the channel's own samples


def merge_envelopes(channels: tuple[Channel, ...], source: str) -> tuple[tuple[Channel, ...], list[Notice]]:
    """Add a channel midway between each pair, unless the samples themselves are there. Columns keep their numbers."""
    names = {channel.name for channel in channels}
    pairs: dict[tuple[str, str], dict[str, Channel]] = defaultdict(dict)
    for channel in channels:
        if found := _EXTREME.search(channel.name):
            pairs[_EXTREME.sub("", channel.name).strip(" _.:-"), channel.unit][found[1].lower()] = channel
    extremes = {c for c in channels if c.name.endswith(_PEAKS) and c.name.removesuffix(_PEAKS) in names}
    merged = []
    for (name, _), pair in pairs.items():
        if len(pair) < 2:
            continue
        low, high = pair["min"], pair["max"]
        extremes |= {low, high}
        if name not in names:
            masks = [c.missing for c in (low, high) if c.missing is not None]
            missing = masks[0] | masks[-1] if masks else None
            merged.append(replace(low, name=name, heading="", stored=(low.stored + high.stored) / 2, missing=missing))
    kept = (*(replace(c, is_envelope=True) if c in extremes else c for c in channels), *merged)
    message = (
        f"{source}: holds minima and maxima, not samples; the middle of each pair is used, which blurs fast fronts"
    )
    return kept, [Notice("envelope_averaged", message)] if merged else []
