"""What the page calls each method and case, in the order in which it lists them."""

from .. import functions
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
FUNCTIONS = {"interaction": "The paper's simulation"}
SEVEN = {name: name.capitalize() for name in functions.SEVEN}
LOCALITIES = {"effects": "By effects", "prediction": "By prediction", "features": "By features"}
RIVALS = {
    "differences": "The teacher's differences",
    "lime": "LIME",
    "forest": "Forest-weighted",
    "tree": "Model tree",
}
VARIATION_CASES = {
    "additive": "Additive",
    "friedman": "Friedman",
    "threshold": "Threshold",
    "correlated": "Additive, correlation 0.8",
    "unequal": "Additive, unequal noise",
    "binary": "Additive, binary, 3,000 rows",
}
SLOPES = {"corr_x1": "Corr. β₁", "corr_x2": "Corr. β₂", "corr_x3": "Corr. β₃"}
