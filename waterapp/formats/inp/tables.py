"""Reading patterns and curves."""

from collections.abc import Iterator

from waterapp.formats.inp.lines import Line, beyond_epanet
from waterapp.formats.inp.reading import Draft, InpParser, keyword, not_a_number
from waterapp.project.distribution.elements import CURVE_AXES
from waterapp.project.distribution.script import mentions_in
from waterapp.project.distribution.units import stored

CURVE_WORDS = {
    "PUMP": "pump", "EFFIC": "efficiency", "VOLUME": "volume", "HEADLOSS": "headloss",
    "VALVE": "valve",
}  # fmt: skip


def read_tables(reading: InpParser) -> None:
    """Curves stay in the file's units until `convert_curves` knows what each is for."""
    for line, pattern in _rows(reading, "PATTERNS", "pattern"):
        multipliers = pattern.setdefault("multipliers", [])
        if cause := beyond_epanet(line):
            cause += (
                ". All are kept here and exported, so results differ from EPANET's on this file"
            )
            reading.fault(line, "pattern", pattern, "comment", cause, warning=True)
        for word in line.words[1:]:
            if (value := reading.value(word)) is None:
                cause = not_a_number(word, "a multiplier")
                reading.fault(line, "pattern", pattern, "multipliers", cause)
            multipliers.append(1.0 if value is None else value)
    for line, curve in _rows(reading, "CURVES", "curve"):
        _, x_word, y_word, kind, *_ = *line.words, "", "", ""
        x, y = reading.value(x_word), reading.value(y_word)
        points = curve.setdefault("points", [])
        if x is None or y is None:
            cause = not_a_number(x_word, "x") if x is None else not_a_number(y_word, "y")
            reading.fault(line, "curve", curve, "points", cause)
        else:
            points.append((x, y))
        if kind := keyword(kind, CURVE_WORDS):
            curve["kind"] = kind


def _rows(reading: InpParser, section: str, about: str) -> Iterator[tuple[Line, Draft]]:
    """Each line with its table. The comment line just above a table describes it."""
    drafts, kept = reading.drafts[about], reading.kept[section]
    above = ""
    for line in reading.sections.get(section, ()):
        if not line.words:
            kept.append(line.text)
            above = line.comment
            continue
        if line.words[0] in drafts:
            draft = drafts[line.words[0]]
        else:
            draft = reading.add(about, line, {"comment": ""})
            if above and above.split()[0].upper() != "ID":
                draft["comment"] = above
                kept.pop()
        if line.comment:
            draft["comment"] = f"{draft['comment']} {line.comment}".strip()[:2000]
        above = ""
        yield line, draft


def convert_curves(reading: InpParser) -> None:
    """Give each curve its kind, by its use or else by EPANET's label, and with it SI units."""
    uses = {
        id: "efficiency"
        for line in reading.sections.get("ENERGY", ())
        for _, (about, id) in mentions_in("ENERGY", line.text)
        if about == "curve"
    }
    for node in reading.drafts["node"].values():
        if "volume_curve" in node:
            uses[node["volume_curve"]] = "volume"
    for link in reading.drafts["link"].values():
        if link.get("curve"):
            uses[link["curve"]] = {"GPV": "headloss", "PCV": "valve"}.get(
                link.get("kind", ""), "pump"
            )
    for id, curve in reading.drafts["curve"].items():
        label, colon, _ = curve.get("comment", "").partition(":")
        labelled = keyword(label, CURVE_WORDS) if colon else None
        curve["kind"] = uses.get(id) or curve.get("kind") or labelled or "generic"
        across, up = (
            reading.units[dimension].factor if dimension else 1.0
            for _, dimension in CURVE_AXES[curve["kind"]]
        )
        curve["points"] = [(stored(x, across), stored(y, up)) for x, y in curve["points"]]
