"""Drawing the progress bar, so that nothing is left of it afterwards."""

import html
import sys
from typing import Any, NamedTuple


class Reading(NamedTuple):
    """The state of the work. Times are in seconds, and ``left`` is ``None`` until it is known."""

    title: str
    share: float
    elapsed: float
    left: float | None
    advice: str

    @property
    def times(self) -> str:
        to_go = "" if self.left is None else f", about {_duration(self.left)} left"
        return f"{_duration(self.elapsed)} so far{to_go}"


class _InNotebook:
    """Plain HTML that is rewritten in place. A widget would be saved as a dead one."""

    def __init__(self, reading: Reading) -> None:
        from IPython.display import display

        self._output = display(self._bundle(reading), raw=True, display_id=True)

    def show(self, reading: Reading) -> None:
        self._output.update(self._bundle(reading), raw=True)

    def close(self) -> None:
        self._output.update({"text/plain": ""}, raw=True)

    @staticmethod
    def _bundle(reading: Reading) -> dict[str, str]:
        text = f"{reading.title}: {reading.times}. {reading.advice}"
        bar = f'<progress value="{reading.share:.3f}" style="margin-right: 1em"></progress>'
        return {"text/html": f"<div>{bar}{html.escape(text)}</div>", "text/plain": text}


class _InTerminal:
    def __init__(self, reading: Reading) -> None:
        from tqdm import tqdm

        layout = "{percentage:3.0f}%|{bar:12}| {desc}"
        self._bar: Any = tqdm(total=1, leave=False, bar_format=layout, dynamic_ncols=True)
        self.show(reading)

    def show(self, reading: Reading) -> None:
        self._bar.n = reading.share
        # A line has no room for both, so the advice takes turns with the stage.
        is_advice_due = reading.advice and reading.elapsed % 12 > 8
        text = reading.advice if is_advice_due else f"{reading.title}: {reading.times}"
        self._bar.set_description_str(text)

    def close(self) -> None:
        self._bar.close()


def display_for(reading: Reading) -> _InNotebook | _InTerminal:
    return _InNotebook(reading) if in_notebook() else _InTerminal(reading)


def in_notebook() -> bool:
    return hasattr(getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)(), "kernel")


def _duration(seconds: float) -> str:
    return f"{max(seconds, 1):.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"
