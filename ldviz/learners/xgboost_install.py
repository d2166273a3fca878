"""Importing XGBoost, with a way out for an install that is broken or about to be."""

import sys
from functools import cache
from importlib import import_module, metadata
from types import ModuleType

from ldviz.runtime.notices import warn

_REPAIR = "Run pip uninstall -y xgboost-cpu xgboost, and then pip install xgboost."


@cache
def load_xgboost() -> ModuleType:
    try:
        xgboost = import_module("xgboost")
        import_module("xgboost.sklearn")  # A half-removed package imports as an empty one.
    except (ImportError, OSError, ValueError) as error:  # XGBoost's own error is a ValueError.
        if sys.platform == "darwin" and "libomp" in str(error):
            raise ImportError(
                "XGBoost needs the OpenMP library on macOS. Run brew install libomp."
            ) from error
        raise ImportError(
            "XGBoost cannot be loaded, as happens once xgboost-cpu is removed from beside xgboost. "
            f"{_REPAIR}"
        ) from error
    if all(any(metadata.distributions(name=name)) for name in ("xgboost", "xgboost-cpu")):
        warn(
            "Both xgboost and xgboost-cpu, which an earlier ldviz brought, are installed. They "
            f"share their files, so removing either one breaks both. {_REPAIR}"
        )
    return xgboost
