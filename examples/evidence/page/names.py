"""What the page calls each method and case, in the order in which it lists them."""

from ..sources import REGRESSION
from ..studies.simulation import SETTINGS

METHODS = {
    "global lasso": "Global lasso",
    "global ridge": "Global ridge",
    "LOESS": "LOESS",
    "forest-weighted": "Forest-weighted local linear",
    "xgboost: teacher": "XGBoost teacher",
    "xgboost: local lasso": "XGBoost, local lasso",
    "xgboost: local ridge": "XGBoost, local ridge",
    "auto: teacher": "Default teacher",
    "auto: local lasso": "Default, local lasso",
    "auto: local ridge": "Default, local ridge",
    "auto: by features": "Default, local lasso by features",
}
ABLATION = {
    "global lasso": "Neither (global lasso)",
    "auto: weights only": "Weights only",
    "auto: anchor only": "Anchor only",
    "auto: local lasso": "Both",
}
DATA_SETS = [source.name for source in REGRESSION]
SIMULATIONS = {s.name: f"{s.n}, {s.p}, {s.noise:g}" for s in SETTINGS}
FUNCTIONS = {
    "interaction": "The paper's simulation",
    "friedman": "Friedman",
    "single_index": "Single index",
}
SUBGROUP_CASES = {
    "two_apart": "Two types, apart",
    "three_apart": "Three types, apart",
    "three_overlapping": "Three types, overlapping",
    "interaction": "Smooth: the paper's simulation",
    "single_index": "Smooth: single index",
}
SLOPES = {"corr_x1": "Corr. β₁", "corr_x2": "Corr. β₂", "corr_x3": "Corr. β₃"}
