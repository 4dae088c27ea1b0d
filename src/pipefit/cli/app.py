"""The commands, and how their faults become messages and exit statuses."""

from __future__ import annotations

import io
import os
import signal
import sys
from collections.abc import Callable
from typing import Annotated

import typer
from rich.text import Text

from pipefit.cli import (
    assess,
    browse,
    export,
    fit,
    history,
    init,
    inspect,
    refresh,
    report,
    serve,
    status,
)
from pipefit.cli.output import errors, plain
from pipefit.errors import InputError
from pipefit.processes.tuning import tune_process
from pipefit.version import VERSION

FAILED, BAD_INPUT = 1, 2

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 done, 1 failed, 2 bad usage or input, 3 done but files were refused, "
    "4 a check did not pass, or alerts stand.",
)

_COMMANDS: dict[str, Callable[..., None]] = {
    "init": init.init,
    "inspect": inspect.inspect,
    "fit": fit.fit,
    "refresh": refresh.refresh,
    "status": status.status,
    "list": browse.list_laws,
    "show": browse.show,
    "export": export.export,
    "assess": assess.assess,
    "report": report.report,
    "serve": serve.serve,
    "history": history.history,
    "diff": history.diff,
    "verify": history.verify,
    "forget": refresh.forget,
    "accept": status.accept,
}
for _name, _command in _COMMANDS.items():
    app.command(_name)(_command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pipefit {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Probability laws and failure probabilities of buried pipelines, from raw field files.

    To try it: pipefit init demo --example, then pipefit refresh --project demo.
    """


def main() -> None:
    tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Cyrillic tag on a Western code page
            stream.reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        app(prog_name="pipefit")
    except Exception as error:
        if os.environ.get("PIPEFIT_TRACEBACK"):
            raise
        code, message = _explain(error)
        errors.print(Text.assemble(("Error: ", "bold red"), plain(message)), soft_wrap=True)
        sys.exit(code)


def _explain(error: Exception) -> tuple[int, str]:
    if isinstance(error, InputError):
        return BAD_INPUT, str(error)
    if isinstance(error, OSError):
        if not error.errno:
            return FAILED, str(error)
        place = f"{error.filename}: " if error.filename else ""
        return FAILED, f"{place}{error.strerror}. Nothing stored was harmed; mend it and try again."
    return FAILED, f"{error!r}. This is a fault in pipefit; PIPEFIT_TRACEBACK=1 shows where."
