"""The `zjax` command. Each command loads JAX only when it runs, so that `--help` is quick."""

import sys
import warnings
from typing import Annotated, Any

import typer

from zjax import __version__
from zjax.cli.documents import new, plot, report
from zjax.cli.engines import engines
from zjax.cli.export import export
from zjax.cli.ground import ground
from zjax.cli.improve import arrange, optimize
from zjax.cli.reduce import reduce
from zjax.cli.segmentation import segmentation
from zjax.cli.solve import solve
from zjax.cli.sweep import sweep
from zjax.cli.wire import wire
from zjax.errors import InputError
from zjax.files.text import inputs_guarded, printable

app = typer.Typer(
    help="Impedance of conductors, busbar systems and earth electrodes from DC to megahertz.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)
COMMANDS: list[Any] = [
    new,
    solve,
    sweep,
    optimize,
    arrange,
    ground,
    segmentation,
    wire,
    reduce,
    plot,
    report,
    export,
    engines,
]
for command in COMMANDS:
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"zjax {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def _print_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {printable(str(message))}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")  # a console's code page may lack Ω
    with warnings.catch_warnings(), inputs_guarded():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = _print_warning
        try:
            app(arguments, prog_name="zjax")
        except InputError as fault:
            print(f"error: {printable(str(fault))}", file=sys.stderr)
            sys.exit(2)
