"""The warnings that a result is less accurate than it looks."""

import math
import warnings

import numpy as np

from zjax.errors import AccuracyWarning
from zjax.grounding.arrays import norm
from zjax.grounding.electrode import Electrode, extent, wire_name
from zjax.grounding.geometry.segmentation import THIN_WIRE, Pieces, wave_load
from zjax.grounding.kernels.metal import metal_of
from zjax.grounding.soil import Soil

TOP_FREQUENCY = 10e6  # Hz; the models are checked up to here
_DISPERSION_TOP = 4e6
_LEAD_CAPACITANCE = 5e-10  # F/m, of a thinly insulated cable in soil
SURFACE_ERROR = "the touch and step voltages have an estimated error of"
_USUAL_SURFACE_ERROR = 0.03
_UNESTIMATED = "the error was not estimated, since that would take more segments than the limit allows."
_TENTH_OF_A_WAVE = 2 * math.pi / 10


def warn(message: str) -> None:
    warnings.warn(message, AccuracyWarning, stacklevel=3)


def warn_of_segments(electrode: Electrode, pieces: Pieces, gammas: np.ndarray, asked: float | None) -> None:
    """Says where the wavelength, the thin-wire limit and a given segment length conflict."""
    from_feed = np.minimum(norm(pieces.start - electrode.feed), norm(pieces.end - electrode.feed))
    longest = _TENTH_OF_A_WAVE / np.maximum(wave_load(gammas[:, None], from_feed).max(0), 1e-30)
    shortest = THIN_WIRE * pieces.radius
    worst, thickest = np.argmax(shortest / longest), np.argmax(shortest)
    if shortest[worst] > longest[worst]:
        warn(
            f"{wire_name(electrode, pieces.wire[worst])}: the wavelength in soil asks for segments under "
            f"{longest[worst]:.2g} m, but the thin-wire limit for {shortest[worst]:.2g} m or more. The highest "
            "frequencies may be less accurate than estimated: lower the top frequency."
        )
    elif asked and (np.minimum(asked, norm(pieces.end - pieces.start)) > longest).any():
        warn(
            f"segment_length = {asked:g} m is long against the wavelength in soil. Use at most {longest.min():.2g} m, "
            "or leave it out."
        )
    name = wire_name(electrode, pieces.wire[thickest])
    if extent(electrode) < 2 * shortest[thickest]:
        warn(f"{name} is too thick for a thin-wire model, which may be several per cent off.")
    elif asked and asked < shortest[thickest] / 2:
        warn(
            f"segment_length = {asked:g} m is under the thin-wire limit for {name}, whose segments are kept longer "
            f"than its diameter. Use {shortest[thickest]:.2g} m or more, or leave it out."
        )


def warn_of_error(error: float, tolerance: float, model: str) -> None:
    if math.isnan(error) and model != "lumped":
        warn(_UNESTIMATED)
    elif error > tolerance:
        warn(
            f"the estimated error, {100 * error:.2g} %, is over the tolerance of {100 * tolerance:.2g} %. Accept it "
            "with a larger tolerance, lower the top frequency, or try another segment_length."
        )


def warn_of_surface_error(error: float) -> None:
    if math.isnan(error):
        warn(_UNESTIMATED)
    elif error > _USUAL_SURFACE_ERROR:
        warn(
            f"{SURFACE_ERROR} {100 * error:.2g} %, and a verdict's margins allow for that. For less, set a "
            "segment_length, such as 1 m."
        )


def warn_of_model(model: str, electrode: Electrode, gamma: complex, top: float) -> None:
    if model in ("lumped", "ladder", "cbm") and abs(gamma) * extent(electrode) > 1:
        warn(
            f"the {model} model leaves out the delay of waves in the soil, which matters for this electrode at "
            f"{top:.3g} Hz. Its error estimate does not cover that: compare with em."
        )


def warn_of_metal(model: str, electrode: Electrode, frequency: np.ndarray, impedance: np.ndarray) -> None:
    """Says where the lumped circuit misplaces the metal's impedance, or the leads' capacitance would count."""
    if model == "lumped" and (metal := metal_of(electrode)) is not None:
        along = metal.impedance(2j * math.pi * frequency) @ norm(electrode.end - electrode.start)
        if (abs(along) > 0.015 * abs(impedance)).any():
            warn("the lumped model sends all the current through all the metal, which overstates its drop. Use em.")
    if electrode.leads is not None:
        capacitance = _LEAD_CAPACITANCE * norm(electrode.leads.end - electrode.leads.start).sum()
        if (matters := 2 * math.pi * frequency * capacitance * abs(impedance) > 0.02).any():
            warn(
                "the capacitance of the leads' insulation is left out, and may change the impedance by over 1 % from "
                f"{frequency[matters].min():.3g} Hz. Compare with bare wires in their place."
            )


def warn_of_faces(share: float) -> None:
    """`share` is about that of the current which leaves by the wires' end faces."""
    if share > 0.05:
        warn(
            "a wire ends at or just inside a far better conducting layer, so the result turns on the exact depth of "
            "that layer, and may be a few per cent further off than estimated. Try it somewhat deeper and shallower."
        )


def warn_of_band(soil: Soil, frequency: np.ndarray, impedance: np.ndarray) -> None:
    if (top := frequency.max()) > TOP_FREQUENCY * (1 + 1e-9):
        warn(f"the models are checked up to {TOP_FREQUENCY / 1e6:g} MHz, and {top / 1e6:.4g} MHz is beyond that.")
    if soil.dispersion and top > _DISPERSION_TOP * (1 + 1e-9):
        warn(f"the frequency-dependent soil is fitted up to {_DISPERSION_TOP / 1e6:g} MHz, and extrapolated above.")
    if (impedance.real < 0).any():
        warn(
            f"the resistance is negative at {frequency[impedance.real < 0].min():.3g} Hz. There the electrode acts as "
            "an antenna, and the feed's potential, which leaves out the lead's own field, is no measurable voltage. "
            "Use only lower frequencies."
        )
