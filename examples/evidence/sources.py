"""The public data sets: how each file of the data folder is read."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class Source:
    """``response`` is one column, or the time and the event of a survival outcome."""

    name: str
    response: str | tuple[str, str]
    dropped: tuple[str, ...] = ()
    label: str | None = None
    suffix: str = ".csv"
    outcome: str = "auto"

    def load(self, folder: Path) -> tuple[pd.DataFrame, Any]:
        """The predictors and the outcome. Duplicates go, or a test row could be a training row."""
        table = pd.read_csv(folder / f"{self.name}{self.suffix}").drop(columns=list(self.dropped))
        table = table.drop_duplicates().drop(columns=self.label or [])
        if isinstance(self.response, str):
            return table.drop(columns=self.response), table[self.response]
        outcome = table[list(self.response)].set_axis(["time", "event"], axis=1)
        return table.drop(columns=list(self.response)), outcome


#: The paper's benchmark, from the fewest rows to the most.
REGRESSION = (
    Source("automobile", "symboling"),
    Source("servo", "rise_time"),
    Source("liver_disorders", "drinks"),
    Source("auto_mpg", "mpg", label="name"),
    Source("real_estate", "price_per_unit_area"),
    Source("student_performance", "G3", dropped=("G1", "G2")),
    Source("cars", "Price"),
    Source("qsar_fish_toxicity", "LC50"),
    Source("concrete", "strength"),
    Source("infrared_thermography", "aveOralF", dropped=("aveOralM",)),
    Source("socmob", "counts_for_sons_current_occupation"),
    Source("red_wine", "quality"),
    Source("airfoil", "sound_pressure"),
    Source("auction_verification", "verification_time"),
    Source("space_ga", "ln_votes_pop"),
    Source("white_wine", "quality"),
    Source("abalone", "rings"),
)
AMES = Source("ames", "Sale_Price", suffix=".csv.gz")
CREDIT = Source("credit", "Status")
PHONEME = Source("phoneme", "oral")
ROTTERDAM = Source("rotterdam", ("dtime", "death"), dropped=("rtime", "recur"), label="pid")
HPC_JOBS = Source("hpc_jobs", "class")
DOCTOR_VISITS = Source(
    "doctor_visits",
    "visits",
    dropped=("nvisits", "ovisits", "novisits", "emergency", "hospital"),
    outcome="count",
)
