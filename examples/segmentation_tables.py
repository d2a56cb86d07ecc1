"""Regenerates Tables 1 to 3 of Kuhar et al., "Influence of segmentation on the precision of circuit based methods".

    python examples/segmentation_tables.py [OUTPUT_FOLDER]

The tables give the segment length ratio (SLR, a segment's length over the wire's) at which CBM and HEM converge. The
paper states no criterion, radius, depth or permittivity. Here they are 7 mm, 0.5 m and 10, and a model has converged at
the greatest SLR from which its error in |Z| stays within a band round its error with the finest segments.
"""

import csv
import itertools
import sys
from pathlib import Path

import numpy as np

from zjax.grounding import Electrode, Soil, segmentation_study

LENGTHS, RESISTIVITIES, FREQUENCIES, MODELS = (4, 10, 40), (50, 100, 500), (1e3, 1e6, 5e6), ("cbm", "hem")
RADIUS, DEPTH = 0.007, 0.5
COUNTS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 25, 33, 40, 50, 63, 80, 100, 125])
CRITERIA = {
    "within 0.5 points": lambda error: 0.005,
    "within a tenth of its range": lambda error: np.ptp(error) / 10,  # what the eye does on a plot scaled to fit
}
# As printed, by length, then frequency, then resistivity, then model.
PRINTED = np.array(
    [
        [[12, 12, 13, 13, 11, 11], [25, 25, 35, 35, 10, 10], [17, 17, 35, 35, 9, 8]],
        [[6, 6, 7, 7, 5, 5], [11, 8, 17, 10, 35, 35], [25, 10, 35, 15, 6, 10]],
        [[5, 11, 4, 10, 3, 5], [9, 5, 30, 6, 7, 10], [9, 5, 17, 6, 17, 12]],
    ]
).reshape(3, 3, 3, 2)


def converged_ratio(study, model, column, band):
    error = study.error(model)[:, column]
    outside = np.flatnonzero(abs(error - error[-1]) > max(band(error), 1e-5))
    return 100 * study.ratio[outside[-1] + 1 if len(outside) else 0]


def ratios(studies, models, band):
    """The SLR in per cent, indexed like PRINTED."""
    cells = itertools.product(LENGTHS, range(len(FREQUENCIES)), RESISTIVITIES, models)
    values = [converged_ratio(studies[length, rho], model, column, band) for length, column, rho, model in cells]
    return np.reshape(values, (3, 3, 3, len(models)))


def print_tables(found):
    for length, table, printed in zip(LENGTHS, found, PRINTED, strict=True):
        print(f"\n{length:2} m wire " + "".join(f"{f'{rho} ohm m {m}':>15}" for rho in RESISTIVITIES for m in MODELS))
        for frequency, row, theirs in zip(FREQUENCIES, table, printed, strict=True):
            cells = (f"{ours:.0f} ({paper})" for ours, paper in zip(row.flat, theirs.flat, strict=True))
            print(f"{frequency / 1e3:5.0f} kHz " + "".join(f"{cell:>15}" for cell in cells))


def print_claims(studies, found, band):
    ladder = ratios(studies, ["ladder"], band)
    ladder_error = np.array([abs(study.error("ladder")[-1, 1:]) for study in studies.values()])
    claims = {
        "At 1 kHz the ladder needs few segments (SLR of 25 % or more)": ladder[:, 0] >= 25,
        "At 1 and 5 MHz the ladder is far off however it is divided (over 10 %)": ladder_error > 0.1,
        "At 1 kHz CBM and HEM need an SLR of about 10 % or less (under 15 %)": found[:, 0] < 15,
        "High frequencies need fewer segments than 1 kHz": found[:, 1:] > found[:, :1],
        "At high frequency the SLR depends strongly on resistivity (twofold)": (
            found[:, 1:].max(2) >= 1.999 * found[:, 1:].min(2)
        ),
    }
    print()
    for claim, cases in claims.items():
        verdict = "holds" if cases.mean() >= 0.75 else "holds in part" if cases.mean() > 1 / 3 else "fails"
        print(f"{verdict:14}{cases.sum():3} of {cases.size:2} cases  {claim}")


def main(folder):
    studies = {}
    for length, rho in itertools.product(LENGTHS, RESISTIVITIES):
        wire = Electrode.horizontal(length, depth=DEPTH, radius=RADIUS)
        lengths = length / COUNTS[length / COUNTS >= 10 * RADIUS]  # the paper's thin-wire limit
        studies[length, rho] = segmentation_study(wire, Soil(rho, 10), FREQUENCIES, segment_lengths=lengths)

    rows = [["criterion", "length (m)", "frequency (Hz)", "resistivity (ohm m)", "model", "SLR (%)", "printed (%)"]]
    for criterion, band in CRITERIA.items():
        found = ratios(studies, MODELS, band)
        print(f"\nSLR in % from which the error stays {criterion}; the paper's value is in brackets")
        print_tables(found)
        print_claims(studies, found, band)
        cells = itertools.product(LENGTHS, FREQUENCIES, RESISTIVITIES, MODELS)
        for cell, ours, paper in zip(cells, found.flat, PRINTED.flat, strict=True):
            rows.append([criterion, *cell, f"{ours:.3g}", paper])
    folder.mkdir(parents=True, exist_ok=True)
    with open(folder / "segmentation_tables.csv", "w", newline="") as file:
        csv.writer(file).writerows(rows)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "out"))
