"""Known soils are recovered from noisy readings, and doubtful fits say so."""

import warnings

import numpy as np
import pytest
from scipy import stats

from zjax import AccuracyWarning, InputError
from zjax.grounding import Soil, Sounding, apparent_resistivity, fit_soil
from zjax.grounding.fitting.measures import electrode_measures, layer_measures

SPACINGS = np.geomspace(0.3, 200, 24)
SOILS = {2: ([400, 90], [2.5]), 3: ([300, 60, 900], [1.5, 6]), 4: ([80, 600, 40, 300], [0.8, 3, 14])}


def readings(resistivities, thicknesses, spacing=SPACINGS, noise=0.02, **placing):
    soil = Soil(resistivities[0], thickness=thicknesses, lower_resistivity=resistivities[1:])
    scatter = np.exp(noise * np.random.default_rng(1).standard_normal(len(spacing)))
    return apparent_resistivity(soil, spacing, **placing) * scatter


def determined(resistivities, thicknesses):
    """Of a buried layer, readings tell only h·ρ if it conducts worse than the one above, and else h/ρ."""
    buried = np.array(thicknesses[1:]) * np.array(resistivities[1:-1], float) ** np.sign(np.diff(resistivities)[:-1])
    return [resistivities[0], resistivities[-1], thicknesses[0], *buried]


def inside(values, spread):
    return bool(((spread[:, 0] <= values) & (values <= spread[:, 1])).all())


@pytest.mark.parametrize("layers", SOILS)
def test_a_known_soil_is_recovered_with_its_number_of_layers(layers):
    resistivities, thicknesses = SOILS[layers]
    read = readings(resistivities, thicknesses)
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        fit = fit_soil(Sounding(SPACINGS, read))
    assert bool(fit.cautions) == (layers == 4) and all("They fix the" in caution for caution in fit.cautions)
    assert f"takes {layers} layers" in fit.choice
    np.testing.assert_allclose(determined(*fit.soil.layers), determined(resistivities, thicknesses), rtol=0.15)
    assert inside(resistivities, fit.resistivity_spread) and inside(thicknesses, fit.thickness_spread)
    assert inside(np.cumsum(thicknesses), fit.depth_spread)
    assert fit.resistivity_spread[0, 1] < 1.15 * fit.resistivity_spread[0, 0]

    def misfit(values):
        return np.sqrt(np.mean(np.log(values / read) ** 2))

    assert fit.misfit == pytest.approx(misfit(apparent_resistivity(fit.soil, SPACINGS)))
    assert fit.misfit < misfit(readings(resistivities, thicknesses, noise=0))
    assert 2 <= len(fit.alternatives) <= 6
    for soil in fit.alternatives:
        assert misfit(apparent_resistivity(soil, SPACINGS)) == pytest.approx(fit.misfit_limit, rel=0.01)


def test_schlumberger_readings_with_buried_probes_give_their_soil():
    placing = {"half_mn": np.where(SPACINGS < 10, 0.1, 2.0), "probe_depth": 0.15}
    fit = fit_soil(Sounding(SPACINGS, readings(*SOILS[3], noise=0, **placing), **placing), 3)
    np.testing.assert_allclose(np.concatenate(fit.soil.layers), np.concatenate(SOILS[3]), rtol=1e-4)


def test_the_spread_of_a_uniform_soil_is_students_interval():
    read = 100 * np.exp(0.05 * np.random.default_rng(2).standard_normal(len(SPACINGS)))
    fit = fit_soil(Sounding(SPACINGS, read))
    interval = stats.ttest_1samp(np.log(read), 0).confidence_interval()
    np.testing.assert_allclose(fit.resistivity_spread, [np.exp(interval)], rtol=1e-4)


def test_layers_that_show_only_together_are_found():
    spacing = np.geomspace(1, 200, 16)
    read = readings([80, 600, 40, 3000], [1, 5, 20], spacing, half_mn=0.3)
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        assert len(fit_soil(Sounding(spacing, read, half_mn=0.3)).resistivity_spread) == 4


def test_the_measures_gradients_agree_with_differences():
    point = np.log([80, 600, 40, 300, 0.3, 1.2, 14])
    for measure in [*layer_measures(4), *electrode_measures(Sounding([1], [100]))]:
        differences = [(measure(point + step)[0] - measure(point - step)[0]) / 2e-5 for step in 1e-5 * np.eye(7)]
        np.testing.assert_allclose(measure(point)[1], differences, atol=1e-7)


def test_an_outlier_is_named():
    read = readings(*SOILS[2])
    read[9] *= 1.5
    with pytest.warns(AccuracyWarning, match=r"reading 10: .* 1\.5 times"):
        fit_soil(Sounding(SPACINGS, read), 2)


def test_too_few_layers_fit_poorly():
    with pytest.warns(AccuracyWarning, match="poorly.*More layers may fit"):
        fit_soil(Sounding(SPACINGS, readings(*SOILS[3])), 2)


def test_a_layer_beyond_the_spacings_is_not_determined():
    spacing = np.geomspace(0.5, 8, 8)
    with pytest.warns(AccuracyWarning, match="do not determine layer 2 of 2.*or more.*wider spacings"):
        fit = fit_soil(Sounding(spacing, readings([50, 3000], [6], spacing)), 2)
    assert inside([50, 3000], fit.resistivity_spread)


def test_repeated_spacings_do_not_count_towards_the_layers():
    with pytest.raises(InputError, match=r"too few readings for 3 layers: 6 different .* have 4.*at most 2 layers"):
        fit_soil(Sounding([1, 2, 4, 8] * 2, [100, 90, 70, 60] * 2), 3)
