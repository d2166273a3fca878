"""TabPFN, the tabular foundation model, as a teacher."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ldviz.learners.base import Learner
from ldviz.outcomes.base import Outcome
from ldviz.runtime.arrays import Floats, Weights
from ldviz.runtime.messages import Message, Setting
from ldviz.runtime.notices import require
from ldviz.teachers.built_in.blend import train_parts
from ldviz.teachers.cross_fitting import UNWEIGHTED, CrossFit, TrainingSet

_NO_BROWSER = "TABPFN_NO_BROWSER"
_GETTING_WEIGHTS = (
    "Versions 2.5 and later need Prior Labs' non-commercial licence: accept it at "
    "https://ux.priorlabs.ai and set TABPFN_TOKEN. TabPFNTeacher(version='v2') needs no login, "
    "and TabPFNTeacher(weights=path) needs no network"
)


@dataclass(frozen=True, kw_only=True)
class TabPFNTeacher:
    """TabPFN as the teacher, for numbers, counts or classes. Needs the extra ``[tabpfn]``.

    ``teacher="tabpfn"`` is short for ``TabPFNTeacher()``. Unless ``weights`` is given, TabPFN
    downloads them on first use. Those of version 2.5 and later are for non-commercial use only;
    version 2's are under Apache 2.0 with an attribution requirement.

    Parameters
    ----------
    device : str
        ``"auto"``, or a PyTorch device such as ``"cpu"`` or ``"cuda:0"``.
    version : str, optional
        Such as ``"v2"`` or ``"v3.5"``. By default, that of the installed package.
    weights : path or tabpfn.ModelSpecs, optional
        A checkpoint on disk or a model in memory. Nothing is downloaded.

    Examples
    --------
    >>> TabPFNTeacher(device="cpu", version="v2")
    TabPFNTeacher(device='cpu', version='v2', weights=None)
    """

    device: str = "auto"
    version: str | None = None
    weights: Any = None


def train_tabpfn(teacher: TabPFNTeacher, training_set: TrainingSet) -> CrossFit:
    """Screen and cross-fit TabPFN as any other built-in teacher."""
    outcome = training_set.outcome
    if outcome.tabpfn_model is None:
        raise ValueError(
            Message("it has no {} model; {} has one", outcome.kind, Setting("teacher", "auto"))
        )
    template = _unfitted(teacher, outcome.tabpfn_model)
    with _login_prompt_off():
        trained = train_parts(
            lambda part: {"TabPFN": _TabPFN(template, part)}, training_set, serial=True
        )
    return (
        trained
        if training_set.weights is None
        else replace(trained, warnings=(UNWEIGHTED.format(""),))
    )


class _TabPFN(Learner):
    def __init__(self, template: Any, outcome: Outcome) -> None:
        self.model = template
        self.outcome = outcome

    def fit(self, x: Floats, y: Floats, seed: int, weights: Weights = None) -> None:
        from tabpfn.errors import TabPFNHuggingFaceGatedRepoError, TabPFNLicenseError

        # Not clone(), which would copy a model held in memory once for every fold.
        settings = self.model.get_params(deep=False) | {"random_state": seed}
        self.model = type(self.model)(**settings)
        try:
            self.model.fit(x, self.outcome.teacher_target(self.model, y))
        except (
            TabPFNLicenseError,
            TabPFNHuggingFaceGatedRepoError,
            OSError,
            RuntimeError,
        ) as error:
            path = self.model.model_path
            if not isinstance(path, str) or Path(path).exists():
                raise
            reason = " ".join(str(error).partition("\n\n")[0].split()).rstrip(".!")
            raise ValueError(
                f"its weights are not on this machine and could not be downloaded ({reason}). "
                f"{_GETTING_WEIGHTS}"
            ) from error

    def predict(self, x: Floats) -> Floats:
        return self.outcome.read_teacher(self.model, x.astype(np.float64))


def _unfitted(teacher: TabPFNTeacher, class_name: str) -> Any:
    tabpfn = require("tabpfn", extra="tabpfn", purpose="The TabPFN teacher")
    from tabpfn.constants import ModelVersion
    from tabpfn.settings import settings

    versions = [version.value for version in ModelVersion]
    version = teacher.version or settings.tabpfn.model_version
    if version not in versions:
        raise ValueError(f"version must be one of {versions}; got {version!r}")
    options: dict[str, Any] = {"device": teacher.device}
    if isinstance(teacher.weights, str | os.PathLike):
        path = Path(teacher.weights).expanduser().absolute()
        if not path.is_file():  # TabPFN would try to download it
            raise ValueError(f"weights must be a checkpoint file, and there is none at {path}")
        options["model_path"] = str(path)
    elif teacher.weights is not None:
        options["model_path"] = teacher.weights
    return getattr(tabpfn, class_name).create_default_for_version(ModelVersion(version), **options)


@contextmanager
def _login_prompt_off() -> Iterator[None]:
    """Without a licence token TabPFN would wait, unseen, for a login in a browser."""
    before = os.environ.get(_NO_BROWSER)
    os.environ[_NO_BROWSER] = "1"
    try:
        yield
    finally:
        if before is None:
            del os.environ[_NO_BROWSER]
        else:
            os.environ[_NO_BROWSER] = before
