"""What each command does."""

from argparse import Namespace
from dataclasses import replace

from ldviz.cli.arguments import distill_options
from ldviz.cli.console import Console
from ldviz.cli.inputs import read_inputs
from ldviz.cli.outputs import Outputs
from ldviz.datasets import load_auto_mpg
from ldviz.model_set import LocalModelSet
from ldviz.workflow import distill


def _demo(arguments: Namespace, console: Console) -> None:
    outputs = Outputs(arguments.output)
    outputs.check(inputs=[])
    models = distill(*load_auto_mpg())
    console.summarise(models)
    console.announce(outputs.write(models))


def _report(arguments: Namespace, console: Console) -> None:
    files = [path for path in (arguments.data, arguments.query) if path is not None]
    outputs = Outputs(arguments.output, arguments.tables, arguments.save, not arguments.no_data)
    console.file_names += [*files, *map(str, outputs.named)]
    outputs.check(files)
    inputs = read_inputs(arguments)
    reading_notes = tuple(console.warned)
    result = distill(**inputs, **distill_options(arguments))._result
    models = LocalModelSet(replace(result, fit_notes=reading_notes + result.fit_notes))
    console.summarise(models)
    console.announce(outputs.write(models))


COMMANDS = {"demo": _demo, "report": _report}
