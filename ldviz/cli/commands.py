"""What each command does."""

from argparse import Namespace
from dataclasses import replace

from ldviz.cli.arguments import distill_options
from ldviz.cli.console import Console
from ldviz.cli.flag_words import in_flags
from ldviz.cli.inputs import read_inputs, read_new_rows
from ldviz.cli.outputs import Outputs
from ldviz.datasets import load_auto_mpg
from ldviz.model_set import LocalModelSet, load
from ldviz.results.summary import as_text
from ldviz.workflow import distill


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
    rows = read_new_rows(arguments, saved._result)
    reading_notes = tuple(console.warned)
    _deliver(saved.local_models(**rows), reading_notes, outputs, console)


def _deliver(
    models: LocalModelSet, reading_notes: tuple[str, ...], outputs: Outputs, console: Console
) -> None:
    """Print the summary and write the files, which keep the notes on reading the data too."""
    result = replace(models._result, fit_notes=reading_notes + models._result.fit_notes)
    console.say(as_text(result, console.fresh_notes(result.notes), reword=in_flags))
    written = outputs.write(LocalModelSet(result))
    console.say("".join(f"\n{what}: {path}" for what, path in written.items()))


COMMANDS = {"demo": _demo, "report": _report, "predict": _predict}
