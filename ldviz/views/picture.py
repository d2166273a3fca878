"""What matters overall, as a picture that needs no script, kernel or trust."""

import numpy as np

from ldviz.results.framing import Framing
from ldviz.results.result import Result
from ldviz.stability.partitions import sampled_queries
from ldviz.views.content.images import png
from ldviz.views.content.swarms import Swarm, swarms
from ldviz.views.style import HIGH, LOW, NO_VALUE, css_colour
from ldviz.views.templating import render

_COLUMNS = 8
_WIDTH, _HEIGHT, _RADIUS = 840, 52, 4  # at twice the size at which it is shown


def picture_html(result: Result, framing: Framing) -> str:
    """The names are text beside transparent images, so it reads in any theme."""
    rows = sampled_queries(len(result), result.student.settings.seed)
    found, axis = swarms(result, rows, _COLUMNS, framing)
    return render(
        "picture.html",
        lines=[(swarm, _image(swarm, axis)) for swarm in found],
        linear=result.outcome.words.linear,
        low=css_colour(LOW),
        high=css_colour(HIGH),
    )


def _image(swarm: Swarm, axis: tuple[float, float]) -> str:
    margin = _RADIUS + 1
    across = np.interp(np.append(swarm.steps, 0), axis, (margin, _WIDTH - margin - 1)).astype(int)
    down = (_HEIGHT / 2 + swarm.offsets * (_HEIGHT / 2 - margin - 2)).astype(int)
    colours, opacity = np.full((_HEIGHT, _WIDTH, 3), NO_VALUE), np.zeros((_HEIGHT, _WIDTH))
    opacity[:, across[-1] : across[-1] + 2] = 0.6
    disc = np.nonzero(np.hypot(*np.ogrid[-margin:margin, -margin:margin]) < _RADIUS)
    by_code = [NO_VALUE, *(tuple(bytes.fromhex(colour[1:])) for colour in swarm.colours)]
    for x, y, shade, code in zip(across, down, swarm.shades, swarm.codes, strict=False):
        dot = disc[0] + y - margin, disc[1] + x - margin
        colours[dot] = by_code[code] if np.isnan(shade) else LOW + shade * np.subtract(HIGH, LOW)
        opacity[dot] = 0.9
    return png(colours, opacity)
