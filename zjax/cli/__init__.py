"""The `zjax` command. Each command loads JAX only when it runs, so that `--help` is quick."""

import gc
import os
import sys
from importlib import import_module
from typing import Annotated, Any

import typer

from zjax import __version__
from zjax.cli import cache
from zjax.cli.messages import say, warnings_gathered
from zjax.errors import InputError
from zjax.files.text import inputs_guarded
from zjax.report.progress import progress_lines
from zjax.report.spelling import spell_out_on

_MODULE_OF_COMMAND = {
    "new": "documents",
    "solve": "solve",
    "rate": "rate",
    "sweep": "sweep",
    "optimize": "improve",
    "arrange": "improve",
    "ground": "ground",
    "soil": "soil",
    "segmentation": "segmentation",
    "wire": "wire",
    "reduce": "reduce",
    "plot": "documents",
    "report": "report",
    "export": "export",
    "fasthenry": "fasthenry",
    "engines": "engines",
}


def _app_for(arguments: list[str]) -> typer.Typer:
    """Holds only the command that `arguments` name, if they name one."""
    app = typer.Typer(
        help="Impedance of conductors, busbar systems and earth electrodes from DC to megahertz.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    for name in [word for word in arguments[:1] if word in _MODULE_OF_COMMAND] or _MODULE_OF_COMMAND:
        module = import_module(f"zjax.cli.{_MODULE_OF_COMMAND[name]}")
        app.command(context_settings=getattr(module, "CONTEXT_SETTINGS", None))(getattr(module, name))
    return app


def _with_plain_help(command: Any) -> Any:
    """Typer would show Python's types, as in <list[str]>, and <bool> for a flag that takes no value."""
    for option in command.params:
        if option.param_type_name == "option" and option.metavar is None:
            option.metavar = "" if option.is_flag else "VALUE"
    for inner in getattr(command, "commands", {}).values():
        _with_plain_help(inner)
    return command


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"zjax {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        arguments = sys.argv[1:]
        gc.set_threshold(100_000)  # importing and tracing make many objects and little garbage
    spell_out_on(sys.stdout)
    spell_out_on(sys.stderr)
    try:
        with warnings_gathered(), inputs_guarded(), progress_lines(say):
            try:
                _with_plain_help(typer.main.get_command(_app_for(arguments)))(arguments, prog_name="zjax")
            finally:
                print(end="", flush=True)
    except InputError as fault:
        say(f"error: {fault}")
        sys.exit(2)
    except BrokenPipeError:  # the reader, such as head, has all that it wants
        sys.exit(1)
    except OSError as fault:
        say(f"error: {fault.filename or 'the output is incomplete'}: {fault.strerror or fault}.")
        sys.exit(2)
    finally:
        _drop_what_cannot_be_written()
        if "jax" in sys.modules:
            cache.trim()


def _drop_what_cannot_be_written() -> None:
    """Python would try again at exit, complain, and change the exit status."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
