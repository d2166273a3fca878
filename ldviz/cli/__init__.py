"""The command line: ``ldviz demo``, ``ldviz report`` and ``ldviz predict``."""

import warnings
from collections.abc import Sequence

from ldviz.cli.arguments import UsageError, parse
from ldviz.cli.console import Console

__all__ = ["main"]

_FAILED, _MISUSED, _INTERRUPTED = 1, 2, 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. ``argv`` defaults to the program's arguments."""
    console = Console()
    try:
        arguments = parse(argv)
        # This import takes seconds, which --help should not wait for and Ctrl-C may cut short.
        from ldviz.cli.commands import COMMANDS

        with warnings.catch_warnings():
            console.take_over_warnings()
            COMMANDS[arguments.command](arguments, console)
    except UsageError as error:
        console.complain(f"error: {error}")
        return _MISUSED
    except KeyboardInterrupt:
        console.complain("interrupted")
        return _INTERRUPTED
    except Exception as error:
        console.fail(error)
        return _FAILED
    return 0
