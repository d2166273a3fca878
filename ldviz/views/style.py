"""One visual style for the Altair charts, the explorer and the report.

Colours that carry data are the same on light and dark pages: ramps run from transparent, so
that zero is always the page itself. Only the neutral tones follow the theme.
"""

from dataclasses import dataclass
from typing import Any

Rgb = tuple[int, int, int]

#: Blue and orange stay apart under every common form of colour blindness.
NEGATIVE: Rgb = (38, 116, 198)
POSITIVE: Rgb = (214, 94, 26)
ACCENT: Rgb = (104, 108, 186)
#: A column's value, from low to high. Gold and violet are not taken for a sign, and stay apart too.
LOW: Rgb = (226, 176, 40)
HIGH: Rgb = (122, 72, 214)
NO_VALUE: Rgb = (142, 150, 162)
#: The opacity of the smallest coefficient that is not zero.
FAINTEST = 0.06

FONT = "Inter, system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif"

# Subgroups always carry their number or a shape too; dark text reads well on each of these.
_SUBGROUPS = "#4fb3a3 #c98ac6 #dcc25e #8fc4ea #86b35f #e58c96 #a9a4ea #b99878".split()  # noqa: SIM905
_UNASSIGNED = "#aab0b8"
ON_SUBGROUP = "#16191f"


@dataclass(frozen=True)
class Tones:
    """The neutral colours, from text down to the page."""

    ink: str
    muted: str
    faint: str
    line: str
    well: str
    page: str


LIGHT = Tones(
    ink="#1d222b", muted="#5c6573", faint="#b4bac4", line="#e1e4e9", well="#f4f5f7", page="#ffffff"
)
DARK = Tones(
    ink="#e7e9ee", muted="#a3abb8", faint="#5d6572", line="#333842", well="#22252c", page="#17191e"
)
#: Whichever of the two the stylesheet has put in force, so a change of theme redraws nothing.
THEMED = Tones(*(f"var(--{name})" for name in vars(LIGHT)))


def css_colour(colour: Rgb, opacity: float = 1) -> str:
    return f"rgba({colour[0]}, {colour[1]}, {colour[2]}, {opacity:g})"


def subgroup_colour(label: int) -> str:
    return _SUBGROUPS[(label - 1) % len(_SUBGROUPS)] if label else _UNASSIGNED


def css_variables(tones: Tones) -> str:
    colours = {
        "negative": NEGATIVE,
        "positive": POSITIVE,
        "accent": ACCENT,
        "low": LOW,
        "high": HIGH,
    }
    values = vars(tones) | {name: css_colour(colour) for name, colour in colours.items()}
    values |= {"on-subgroup": ON_SUBGROUP, "font": FONT}
    return "".join(f"--{name}: {value};" for name, value in values.items())


def chart_config(tones: Tones) -> dict[str, Any]:
    """Vega-Lite's settings. Marks name one of the styles here in place of a neutral colour."""
    guide = {
        "labelColor": tones.muted,
        "labelFontSize": 11,
        "titleColor": tones.muted,
        "titleFontSize": 11,
        "titleFontWeight": 500,
    }
    return {
        "font": FONT,
        # Vega-Lite would build each mark's description by pasting titles into an expression.
        "aria": False,
        "view": {"stroke": None},
        "axis": guide
        | {"domain": False, "ticks": False, "gridColor": tones.line}
        | {"labelPadding": 5, "titlePadding": 8, "labelSeparation": 6},
        "axisX": {"grid": False, "labelAngle": 0, "titleLimit": {"expr": "width"}},
        "axisY": {"tickCount": 5, "titleLimit": {"expr": "max(height, 60)"}},
        "legend": guide
        | {
            "orient": "bottom",
            "titleOrient": "left",
            "offset": 10,
            "titleLimit": 130,
            "labelLimit": 110,
        }
        | {"gradientLength": 150, "gradientThickness": 9, "gradientOpacity": 1, "columnPadding": 8},
        "title": {
            "anchor": "start",
            "frame": "bounds",
            "color": tones.ink,
            "fontSize": 14,
            "fontWeight": 600,
            "offset": 12,
            "subtitleColor": tones.muted,
            "subtitlePadding": 5,
        },
        "style": {
            "caption": {"color": tones.muted, "fontSize": 11},
            "figure": {"color": tones.ink, "fontSize": 11},
            "solid": {"color": tones.ink},
            "quiet": {"color": tones.faint},
            "well": {"color": tones.well},
            "pointer": {"color": tones.ink, "strokeWidth": 1.5},
            "reference": {"color": tones.muted, "strokeDash": [4, 3]},
            "gap": {"color": tones.page, "strokeWidth": 2},
        },
    }
