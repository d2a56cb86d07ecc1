"""`zjax soil`: level layers from field readings."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from zjax.cli.common import JsonOption, print_json
from zjax.cli.saving import Writer, saving
from zjax.report.tables import print_tables


def soil(
    readings: Annotated[
        Path,
        typer.Argument(
            metavar="READINGS",
            help="A CSV file or workbook with columns of spacing and of apparent resistivity or resistance.",
            show_default=False,
        ),
    ],
    layers: Annotated[int | None, typer.Option(min=1, help="By default, as many as the readings show.")] = None,
    array: Annotated[str | None, typer.Option(help="wenner or schlumberger, if the columns do not tell.")] = None,
    traverse: Annotated[str | None, typer.Option(help="Fit only the traverse of this name.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the readings and the layers in this picture.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Layers of soil that fit Wenner or Schlumberger readings, with their spread."""
    from zjax.files.cases.soil import fit_readings
    from zjax.report.soil import fit_figure, fit_json, fit_tables, readings_table

    if plot:
        from zjax.report.figures import check_figure_path, save_figure

        check_figure_path(plot)
    fit = fit_readings(readings, layers, array, traverse)
    outputs: list[tuple[Path, Writer]] = [(plot, partial(save_figure, fit_figure(fit)))] if plot else []
    with saving(*outputs):
        if as_json:
            print_json(fit_json(fit))
        else:
            print_tables(*fit_tables(fit), readings_table(fit))
