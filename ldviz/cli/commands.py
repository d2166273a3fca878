"""What each command does."""

from argparse import Namespace
from dataclasses import replace

from ldviz.class_sets import Models, as_models, results_of
from ldviz.cli.arguments import distill_options
from ldviz.cli.console import Console
from ldviz.cli.flag_words import in_flags
from ldviz.cli.inputs import read_inputs, read_new_rows
from ldviz.cli.outputs import Outputs
from ldviz.datasets import load_auto_mpg
from ldviz.results.classes import ClassResults
from ldviz.results.summary import as_text
from ldviz.workflow import distill, load


def _demo(arguments: Namespace, console: Console) -> None:
    outputs = Outputs(arguments.output)
    outputs.check(inputs=[])
    _deliver(distill(*load_auto_mpg()), (), outputs, console)


def _report(arguments: Namespace, console: Console) -> None:
    files = [path for path in (arguments.data, arguments.query) if path is not None]
    outputs = Outputs(arguments.output, arguments.tables, arguments.save, not arguments.no_data)
    outputs.check(files)
    inputs = read_inputs(arguments)
    reading_notes = tuple(console.warned)
    _deliver(distill(**inputs, **distill_options(arguments)), reading_notes, outputs, console)


def _predict(arguments: Namespace, console: Console) -> None:
    outputs = Outputs(arguments.output, arguments.tables, arguments.save, not arguments.no_data)
    outputs.check([arguments.saved, arguments.data])
    saved = load(arguments.saved)
    rows = read_new_rows(arguments, results_of(saved)[0])
    reading_notes = tuple(console.warned)
    _deliver(saved.local_models(**rows), reading_notes, outputs, console)


def _deliver(
    models: Models, reading_notes: tuple[str, ...], outputs: Outputs, console: Console
) -> None:
    """Print the summary and write the files, which keep the notes on reading the data too."""
    results = [replace(one, fit_notes=reading_notes + one.fit_notes) for one in results_of(models)]
    if len(results) == 1:
        console.say(as_text(results[0], console.fresh_notes(results[0].notes), reword=in_flags))
    else:
        classes = ClassResults(tuple(results))
        console.say(classes.as_text(console.fresh_notes(classes.notes), reword=in_flags))
    written = outputs.write(as_models(results))
    console.say("".join(f"\n{what}: {path}" for what, path in written.items()))


COMMANDS = {"demo": _demo, "report": _report, "predict": _predict}
