"""The command line. Exit status: 0 passed, 1 a check failed or a run broke down, 2 bad input."""

import atexit
import functools
import importlib
import traceback
from collections.abc import Callable
from typing import Annotated, Any

import typer

from ntverify.commands._words import Command
from ntverify.ending import Ending, spare_last_collections
from ntverify.errors import BadInput, RunFailed
from ntverify.solver.errors import Breakdown

COMMANDS = (
    "list",
    "verify",
    "run",
    "observe",
    "converge",
    "reference",
    "check",
    "trace",
    "plot",
    "report",
    "compare",
)

app = typer.Typer(
    name="ntverify",
    help="Non-thermal emission from (relativistic) MHD flows, verified against exact references.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"ntverify {version('ntverify')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def _with_exit_status(command: Callable[..., None]) -> Callable[..., None]:
    """Turn each expected error into one message and its status, on every MPI rank."""

    @functools.wraps(command)
    def guarded(*arguments: Any, **options: Any) -> None:
        try:
            ending = Ending()
        except ValueError as error:  # a launcher, but no MPI library
            typer.echo(f"error: {error}", err=True)
            raise typer.Exit(2) from None
        try:
            command(*arguments, **options)
        except (typer.Exit, typer.Abort, typer.BadParameter, BrokenPipeError):
            raise
        except BadInput as error:
            ending.fail(f"error: {error}", status=2)
        except (Breakdown, RunFailed, OSError) as error:
            ending.fail(f"error: {error}", status=1)
        except MemoryError as error:
            ending.fail(f"error: out of memory. {error}", status=1)
        except Exception:
            if not ending.is_parallel:
                raise
            ending.fail(traceback.format_exc(), status=1)

    return guarded


for _name in COMMANDS:
    _module = importlib.import_module(f"ntverify.commands.{_name}")
    app.command(_name, cls=Command)(_with_exit_status(_module.command))


def main() -> None:
    atexit.register(spare_last_collections)
    app(prog_name="ntverify")
