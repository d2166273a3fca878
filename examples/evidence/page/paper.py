"""The values that the paper publishes. Nothing here was measured by this project."""

import pandas as pd

from ..studies.simulation import SETTINGS

_CASES = [setting.name for setting in SETTINGS]

#: Means over 50 replicates; ``reverted`` is a count of them.
RECOVERY = pd.DataFrame(
    [
        (2.89, 0, 0.79, 0.78, 0.34, 0.97, 7.4),
        (1.46, 0, 0.77, 0.77, 0.30, 0.96, 9.3),
        (1.07, 11, 0.73, 0.72, 0.24, 0.94, 10.3),
        (1.02, 40, 0.63, 0.64, 0.14, 0.92, 9.3),
        (1.86, 0, 0.76, 0.75, 0.33, 0.96, 7.7),
        (2.43, 0, 0.78, 0.77, 0.34, 0.95, 10.4),
        (1.66, 0, 0.77, 0.75, 0.25, 0.94, 9.8),
    ],
    index=_CASES,
    columns=["mu", "reverted", "corr_x1", "corr_x2", "corr_x3", "tpr", "fp"],
)
RECOVERY_REPLICATES = 50

#: Means over those of 10 replicates that did not revert.
FILTERING = pd.DataFrame(
    [
        (1.14, 0.98, 0.12, 0.9, 0.95),
        (0.67, 0.98, 0.21, 2.0, 0.93),
        (0.89, 0.95, 0.12, 1.8, 0.87),
        (0.62, 0.93, 0.05, 0.5, 0.86),
        (0.39, 0.98, 0.21, 1.6, 0.94),
        (0.66, 0.98, 0.15, 1.7, 0.93),
        (0.42, 0.98, 0.27, 2.4, 0.94),
    ],
    index=_CASES,
    columns=["t", "true_kept", "false_kept", "stable_fp", "stable_tpr"],
)

#: Test MSE on its split of Auto MPG, with TabPFN as the teacher.
WORKED_EXAMPLE = {
    "global": 10.81,
    "teacher": 5.25,
    "local": 5.59,
    "mu": 2.03,
    "fewest": 39,
    "most": 172,
}
