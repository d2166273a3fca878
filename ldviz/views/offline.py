"""Altair charts that draw with no network, in a notebook and as saved HTML.

Altair's own pages load Vega from the web. These carry the copy that the explorer uses, compressed.
They are subclasses, since Altair's renderer is one setting for all of a user's charts.
"""

import base64
import uuid
import zlib
from functools import cache
from pathlib import Path
from typing import Any

import altair as alt

from ldviz.runtime.atomic import atomic_write
from ldviz.views.browser import bundle
from ldviz.views.templating import render


class _Offline:
    """With any option that only Altair knows, or with a renderer that the user chose, it defers."""

    def _repr_mimebundle_(self: Any, *args: Any, **options: Any) -> Any:
        if alt.renderers.active != "default" or alt.renderers.options:
            return super()._repr_mimebundle_(*args, **options)  # type: ignore[misc]
        return {"text/html": _html(self, is_page=False)}

    def to_html(self: Any, *args: Any, **options: Any) -> str:
        if args or options.keys() - {"inline"}:
            return str(super().to_html(*args, **options))  # type: ignore[misc]
        return _html(self, is_page=True)

    def save(self: Any, fp: Any, format: Any = None, *args: Any, **options: Any) -> None:
        is_path = isinstance(fp, str | Path)
        kind = format or (Path(fp).suffix.removeprefix(".") if is_path else None)
        if kind != "html" or args or options.keys() - {"inline"}:
            super().save(fp, format, *args, **options)  # type: ignore[misc]
        elif is_path:
            with atomic_write(fp) as file:
                file.write(_html(self, is_page=True).encode())
        else:
            fp.write(_html(self, is_page=True))

    def __or__(self, other: Any) -> Any:
        return offline(super().__or__(other))  # type: ignore[misc]

    def __and__(self, other: Any) -> Any:
        return offline(super().__and__(other))  # type: ignore[misc]


class LayerChart(_Offline, alt.LayerChart):
    """Altair's chart of layers, which draws offline."""


class HConcatChart(_Offline, alt.HConcatChart):
    """Altair's charts side by side, which draw offline."""


class VConcatChart(_Offline, alt.VConcatChart):
    """Altair's charts one above another, which draw offline."""


_SUBCLASSES = {
    alt.LayerChart: LayerChart,
    alt.HConcatChart: HConcatChart,
    alt.VConcatChart: VConcatChart,
}


def offline(chart: Any) -> Any:
    """The same chart, changed in place. Altair's methods copy a chart with its class."""
    object.__setattr__(chart, "__class__", _SUBCLASSES.get(type(chart), type(chart)))
    return chart


def _html(chart: Any, *, is_page: bool) -> str:
    with alt.data_transformers.disable_max_rows():
        specification = chart.to_dict(context={"pre_transform": False})
    return render(
        "chart.html",
        is_page=is_page,
        key=uuid.uuid4().hex,
        script=bundle.script("single_chart.js"),
        specification=specification,
        vega=_packed_vega(),
    )


@cache
def _packed_vega() -> str:
    return base64.b64encode(zlib.compress(bundle.vega().encode(), 9)).decode()
