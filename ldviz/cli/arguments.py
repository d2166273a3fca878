"""The commands and their flags. People's scripts rely on these names, so they never change."""

import argparse
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from ldviz.fitting.localities import locality_names
from ldviz.outcomes.registry import COUNTED_KIND, KINDS, TIMED_KIND
from ldviz.runtime.arguments import check_number
from ldviz.runtime.version import __version__

# The flags that distill takes as they are, by its names for them. It also sets their defaults.
_PASSED_ON = (
    *("outcome", "teacher", "l1_ratio", "lam", "locality", "penalty", "interactions"),
    *("cv", "n_refits", "t", "k", "random_state", "n_jobs"),
)


class UsageError(ValueError):
    """The command line cannot be understood."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message.rstrip('.')}. See {self.prog} --help.")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(
        prog="ldviz", description="Fit a sparse linear model for every row of a table."
    )
    parser.add_argument("--version", action="version", version=f"ldviz {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="{demo,report,predict}")
    about = "Fit the Auto MPG example, print a summary and write a report."
    _add_report_file(commands.add_parser("demo", help=about, description=about).add_argument)
    about = "Fit your own table, print a summary and write a report."
    usage = "ldviz report DATA --target COLUMN [options]"
    report = commands.add_parser("report", help=about, description=about, usage=usage)
    _add_data(report.add_argument_group("data").add_argument)
    _add_outputs(report.add_argument_group("outputs").add_argument)
    _add_models(report.add_argument_group("models").add_argument)
    _add_computing(report.add_argument_group("folds, refits and subgroups").add_argument)
    _add_reading(report.add_argument_group("reading files (found unless given)").add_argument)
    about = "Explain new rows with saved models, print a summary and write a report."
    usage = "ldviz predict SAVED DATA [options]"
    predict = commands.add_parser("predict", help=about, description=about, usage=usage)
    _add_new_rows(predict.add_argument_group("data").add_argument)
    _add_outputs(predict.add_argument_group("outputs").add_argument)
    _add_reading(predict.add_argument_group("reading files (found unless given)").add_argument)
    arguments, unknown = parser.parse_known_args(argv)
    if unknown:
        commands.choices[arguments.command].error(f"unrecognized arguments: {' '.join(unknown)}")
    if arguments.command == "report" and (conflict := _conflict(arguments)):
        report.error(conflict)
    if arguments.command == "predict" and (conflict := _outcome_conflict(arguments)):
        predict.error(conflict)
    return arguments


def distill_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `distill` that the flags set, other than tables and columns."""
    return {name: value for name in _PASSED_ON if (value := getattr(arguments, name)) is not None}


def _add_data(add: Callable[..., Any]) -> None:
    add(
        "data",
        metavar="DATA",
        help="a text table, a workbook, or a Parquet, Stata, SPSS or SAS file",
    )
    add(
        "--target", metavar="COLUMN", required=True, help=f"the outcome; for {TIMED_KIND}, the time"
    )
    _add_outcome_columns(add)
    add("--outcome", choices=("auto", *KINDS), help="its kind (auto)")
    add("--weight", metavar="COLUMN", help="how many cases each row stands for, as in a survey")
    add("--query", metavar="FILE", help="the rows to fit models for (DATA's, left out in turn)")
    add("--label", metavar="COLUMN", help="the column that names the rows")
    add(
        "--drop", metavar="COLUMN", nargs="+", action="extend", default=[], help="columns to ignore"
    )


def _add_new_rows(add: Callable[..., Any]) -> None:
    add("saved", metavar="SAVED", help="a file from --save or models.save")
    add("data", metavar="DATA", help="the new rows, with the columns that were trained on")
    add("--label", metavar="COLUMN", help="the column that names the rows")
    add("--target", metavar="COLUMN", help="their outcome, if known, to measure accuracy")
    _add_outcome_columns(add)
    add("--teacher-column", metavar="COLUMN", help="your own teacher's predictions for them")


def _add_outcome_columns(add: Callable[..., Any]) -> None:
    add("--event", metavar="COLUMN", help=f"for {TIMED_KIND}: 1 for an event, 0 for a censored row")
    add("--entry", metavar="COLUMN", help=f"for {TIMED_KIND}: when the row came under observation")
    add("--exposure", metavar="COLUMN", help=f"for a {COUNTED_KIND}: how long the row was observed")


def _add_report_file(add: Callable[..., Any]) -> None:
    default = Path("report.html")
    add(
        "-o",
        "--output",
        metavar="FILE",
        type=Path,
        default=default,
        help="the report (report.html)",
    )


def _add_outputs(add: Callable[..., Any]) -> None:
    _add_report_file(add)
    add("--title", metavar="TEXT", help="the title of the report and the summary")
    add(
        "--focus", metavar="COLUMN", help="a column chosen beforehand, such as a treatment, to lead"
    )
    add(
        "--reference",
        metavar="COLUMN=LEVEL",
        action="append",
        default=[],
        help="the level that a column's others are compared with; may be repeated",
    )
    add("--by", metavar="COLUMN", help="also estimate the effects within each of its groups")
    add("--no-data", action="store_true", help="keep rows' values and labels out of the report")
    add("--tables", metavar="DIR", type=Path, help="also write the tables there, as CSV")
    add("--save", metavar="FILE", type=Path, help="also save the models, for ldviz.load")


def _add_models(add: Callable[..., Any]) -> None:
    add("--teacher", choices=("auto", "xgboost", "tabpfn"), help="the black box (auto)")
    add("--teacher-column", metavar="COLUMN", help="your own model's out-of-fold predictions")
    ratio = _number(at_least=0, at_most=1)
    add("--l1-ratio", metavar="X", type=ratio, help="from 1, the lasso, to 0, ridge (1)")
    add("--lam", metavar="X", type=_number(above=0), help="penalty strength (cross-validated)")
    add("--locality", choices=locality_names(), help="which rows are near a query (prediction)")
    add("--penalty", choices=("elasticnet", "group", "fused"), help="its kind (elasticnet)")
    add("--group", metavar="COLUMN", nargs="+", action="append", help="one group; may be repeated")
    add("--interactions", metavar="N", type=_whole(at_least=0), help="most pairwise terms (0)")


def _add_computing(add: Callable[..., Any]) -> None:
    add("--folds", dest="cv", metavar="N", type=_whole(at_least=2), help="of cross-validation (5)")
    add("--fold-by", metavar="COLUMN", help="count rows that share this value as one")
    add("--refits", dest="n_refits", metavar="N", type=_whole(at_least=0), help="per query (100)")
    strength = _number(above=0, or_else="auto")
    add("--t", metavar="X", type=strength, help="strength of the randomization (auto)")
    add("--k", metavar="N", type=_whole(at_least=2, or_else="auto"), help="subgroups (auto)")
    seed = _whole(at_least=0, at_most=2**32 - 1)
    add("--seed", dest="random_state", metavar="N", type=seed, help="of all randomness (0)")
    add("--jobs", dest="n_jobs", metavar="N", type=_whole(), help="workers (-1, all cores)")


def _add_reading(add: Callable[..., Any]) -> None:
    add("--encoding", metavar="NAME", help="of a text file, such as cp1250")
    add("--decimal", metavar="MARK", choices=(".", ","), help="the decimal mark: '.' or ','")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--header-row", metavar="N", type=_whole(at_least=1), help="the line of names, from 1")


def _conflict(given: argparse.Namespace) -> str | None:
    is_structured = given.penalty in ("group", "fused")
    if given.teacher and given.teacher_column is not None:
        return "give --teacher or --teacher-column, not both"
    if given.outcome == TIMED_KIND and given.event is None:
        return f"--outcome {TIMED_KIND} needs --event, with the time as --target"
    if given.outcome not in (None, "auto", TIMED_KIND) and given.event is not None:
        return f"--event is for {TIMED_KIND}, but --outcome is {given.outcome}"
    if given.outcome not in (None, "auto", COUNTED_KIND) and given.exposure is not None:
        return f"--exposure is for a {COUNTED_KIND}, but --outcome is {given.outcome}"
    if given.group and not is_structured:
        return "--group needs --penalty group or --penalty fused"
    if is_structured and given.l1_ratio == 0:
        return f"--penalty {given.penalty} needs an --l1-ratio above 0"
    if given.n_jobs == 0:
        return "--jobs must not be 0: use 1 for one core, or -1 for all"
    return _outcome_conflict(given)


def _outcome_conflict(given: argparse.Namespace) -> str | None:
    if given.event is not None and given.target is None:
        return "--event needs the time as --target"
    if given.entry is not None and given.event is None:
        return "--entry needs --event, with the time as --target"
    if given.exposure is not None and (given.target is None or given.event is not None):
        return "--exposure needs a count as --target, and no --event"
    return None


def _number(kind: type = float, **bounds: Any) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        value: Any = text
        with suppress(ValueError):
            value = kind(text)
        try:
            check_number("the value", value, whole=kind is int, **bounds)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        return value

    return read


def _whole(**bounds: Any) -> Callable[[str], Any]:
    return _number(int, **bounds)
