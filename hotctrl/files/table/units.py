"""Units that a header or a setting states."""

import re

from hotctrl.files.table.cells import folded, words

_SECONDS = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600),
    **dict.fromkeys(["d", "day"], 86_400),
}
_PER = re.compile(
    rf"(?:/|\bper|\bveh\b|\bvehicles\b) ?(\d+(?:\.\d+)?)?[- ]?({'|'.join(_SECONDS)})\b"
)


def rate_period(label: str) -> float | None:
    """The seconds that a flow is stated per: 3600 for "Flow (veh/h)". None if it is not stated."""
    text = folded(label).replace("_", " ")
    if found := _PER.search(text) or _PER.search(" ".join(words(label))):
        return float(found[1] or 1) * _SECONDS[found[2]] or None
    said = set(words(label))
    if said & {"vph", "vphpl", "pcph"} or ("hourly" in said and said & {"rate", "equivalent"}):
        return 3600
    return 60 if "vpm" in said else None


def is_per_lane(label: str) -> bool:
    text = folded(label).replace("_", " ")
    return bool(re.search(r"(/|\bper) ?(ln|lane)\b|\b(vphpl|vplph|pcphpl)\b", text))


def minutes_per_unit(label: str) -> float:
    """The size of a travel time's unit; minutes unless the label says otherwise."""
    stated = [_SECONDS[word] for word in words(label) if 0 < _SECONDS.get(word, 0) <= 3600]
    return stated[-1] / 60 if stated else 1.0


def dollars_per_unit(label: str) -> float:
    return 0.01 if set(words(label)) & {"cent", "cents", "¢"} else 1.0
