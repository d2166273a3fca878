"""What each command does."""

from argparse import Namespace
from dataclasses import replace

import pandas as pd

from ldviz.class_sets import Models, as_models, results_of
from ldviz.cli.arguments import distill_options
from ldviz.cli.console import Console
from ldviz.cli.flag_words import in_flags
from ldviz.cli.inputs import read_inputs, read_new_rows
from ldviz.cli.outputs import Outputs
from ldviz.cli.requests import Request
from ldviz.datasets import load_auto_mpg
from ldviz.results.classes import ClassResults
from ldviz.results.summary import summary_of
from ldviz.workflow import distill, load


def _demo(arguments: Namespace, console: Console) -> None:
    outputs = Outputs(arguments.output)
    outputs.check(inputs=[])
    _deliver(distill(*load_auto_mpg()), (), Request(), outputs, console)


def _report(arguments: Namespace, console: Console) -> None:
    files = [path for path in (arguments.data, arguments.query) if path is not None]
    outputs = Outputs(arguments.output, arguments.tables, arguments.save, not arguments.no_data)
    outputs.check(files)
    inputs = read_inputs(arguments)
    reading_notes = tuple(console.warned)
    request = Request.read(arguments, inputs["X"])
    models = distill(**inputs, **distill_options(arguments))
    _deliver(models, reading_notes, request, outputs, console)


def _predict(arguments: Namespace, console: Console) -> None:
    outputs = Outputs(arguments.output, arguments.tables, arguments.save, not arguments.no_data)
    outputs.check([arguments.saved, arguments.data])
    saved = load(arguments.saved)
    rows = read_new_rows(arguments, results_of(saved)[0])
    reading_notes = tuple(console.warned)
    columns = results_of(saved)[0].context.features.columns
    request = Request.read(arguments, pd.DataFrame(columns=columns))
    _deliver(saved.local_models(**rows), reading_notes, request, outputs, console)


def _deliver(
    models: Models,
    reading_notes: tuple[str, ...],
    request: Request,
    outputs: Outputs,
    console: Console,
) -> None:
    """Print the summary and write the files, which keep the notes on reading the data too."""
    results = [replace(one, fit_notes=reading_notes + one.fit_notes) for one in results_of(models)]
    request = request.possible_for(results[0])
    if len(results) == 1:
        summary = summary_of(results[0], request.framing)
    else:
        summary = ClassResults(tuple(results)).summary(request.framing)
    summary = request.with_groups(summary, results)
    summary = replace(summary, notes=console.fresh_notes(summary.notes))
    console.say(summary.as_text(in_flags, all_notes=True))
    written = outputs.write(as_models(results), request)
    console.say("".join(f"\n{what}: {path}" for what, path in written.items()))


COMMANDS = {"demo": _demo, "report": _report, "predict": _predict}
