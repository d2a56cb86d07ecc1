"""The `zjax` command. Each command loads JAX only when it runs, so that `--help` is quick."""

import gc
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer

from zjax import __version__
from zjax.errors import InputError
from zjax.files.text import inputs_guarded, printable

_MODULE_OF_COMMAND = {
    "new": "documents",
    "solve": "solve",
    "sweep": "sweep",
    "optimize": "improve",
    "arrange": "improve",
    "ground": "ground",
    "segmentation": "segmentation",
    "wire": "wire",
    "reduce": "reduce",
    "plot": "documents",
    "report": "documents",
    "export": "export",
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
        app.command()(getattr(import_module(f"zjax.cli.{_MODULE_OF_COMMAND[name]}"), name))
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"zjax {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def _print_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {printable(str(message))}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        arguments = sys.argv[1:]
        gc.set_threshold(100_000)  # importing and tracing make many objects and little garbage
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # a console's code page may lack Ω
    with warnings.catch_warnings(), inputs_guarded():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = _print_warning
        try:
            _app_for(arguments)(arguments, prog_name="zjax")
        except InputError as fault:
            print(f"error: {printable(str(fault))}", file=sys.stderr)
            sys.exit(2)
