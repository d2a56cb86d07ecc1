"""What must hold whatever the electrode."""

import numpy as np
import pytest

from zjax import AccuracyWarning, InputWarning
from zjax.grounding import Electrode, Soil, solve, surface_voltages
from zjax.numerics import rational as sweep

SOIL, BAND = Soil(200), [0, 1e5, 5e6]
WIRE = Electrode.horizontal(6, depth=0.5, radius=0.007)
# A wire with a rod from its middle and a slanted wire from its end that comes up to the surface.
START = np.array([[0, 0, 0.5], [2, 0, 0.5], [4, 0, 0.5]])
END = np.array([[4, 0, 0.5], [2, 0, 2.5], [5, 1, 0.0]])
MIXED = Electrode(START, END, [0.005, 0.008, 0.005], feed=[1, 0, 0.5])

pytestmark = pytest.mark.filterwarnings("ignore:the .* model leaves out the delay")
each_model = pytest.mark.parametrize("model", ["cbm", "hem", "em"])


def impedance(electrode, soil=SOIL, frequency=BAND, **options):
    return solve(electrode, soil, frequency, tolerance=0.05, **options).impedance


@each_model
def test_reversing_and_reordering_wires_changes_nothing(model):
    flipped = Electrode([END[2], START[1], END[0]], [START[2], END[1], START[0]], MIXED.radius, feed=MIXED.feed)
    np.testing.assert_allclose(impedance(flipped, model=model), impedance(MIXED, model=model), rtol=1e-5)


@pytest.mark.parametrize("model", ["lumped", "ladder", "cbm", "hem", "em"])
def test_splitting_a_wire_changes_nothing(model):
    split = Electrode([[0, 0, 0.5], [6, 0, 0.5]], [[2, 0, 0.5], [2, 0, 0.5]], 0.007)
    equal = {"model": model, "segment_length": 0.125, "frequency": [0, 1e5, 2e6]}
    np.testing.assert_allclose(impedance(split, **equal), impedance(WIRE, **equal), rtol=1e-6)
    np.testing.assert_allclose(impedance(split, model=model), impedance(WIRE, model=model), rtol=1e-3)


def test_turning_and_moving_to_map_coordinates_changes_nothing():
    turn, shift = np.array([[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]]), [5e5, 6e6, 0]
    moved = Electrode(START @ turn + shift, END @ turn + shift, MIXED.radius, feed=MIXED.feed @ turn + shift)
    np.testing.assert_allclose(impedance(moved, segment_length=0.2), impedance(MIXED, segment_length=0.2), rtol=1e-4)


def test_crossing_wires_are_joined():
    cross = Electrode([[-2, 0, 1], [0, -2, 1]], [[2, 0, 1], [0, 2, 1]], 0.007)
    star = Electrode([[0, 0, 1]] * 4, [[2, 0, 1], [-2, 0, 1], [0, 2, 1], [0, -2, 1]], 0.007, feed=[-2, 0, 1])
    laid_over = Electrode([[-2, 0, 1], [0, -2, 1.014]], [[2, 0, 1], [0, 2, 1.014]], 0.007)
    np.testing.assert_allclose(impedance(cross), impedance(star), rtol=1e-6)
    np.testing.assert_allclose(impedance(laid_over), impedance(star), rtol=3e-3)


def test_a_loose_wire_warns_and_carries_no_net_current():
    with pytest.warns(InputWarning, match="wire 2: not joined"):
        both = impedance(WIRE + Electrode([0, 3, 0.5], [0, 6, 0.5], 0.007), frequency=0)
    assert 0.995 < both.real / impedance(WIRE, frequency=0).real < 1


def test_loose_metal_is_not_taken_to_be_at_the_electrodes_potential():
    with pytest.warns(InputWarning, match="not joined"):
        surface = surface_voltages(WIRE + Electrode([0, 20, 0.5], [0, 22, 0.5], 0.007), SOIL)
    assert surface.touch.voltage == pytest.approx(surface_voltages(WIRE, SOIL).touch.voltage, rel=0.01)


def test_the_laws_of_scale():
    """Twice the size, twice the resistivity and half the frequency keep γl, Γ and ρ/l."""
    larger = Electrode(2 * START, 2 * END, 2 * MIXED.radius, feed=2 * MIXED.feed)
    np.testing.assert_allclose(impedance(larger, Soil(400), np.array(BAND) / 2), impedance(MIXED), rtol=1e-6)


@each_model
@pytest.mark.filterwarnings("ignore::zjax.errors.AccuracyWarning")
def test_results_settle_as_segments_shrink_and_the_estimate_covers_the_rest(model):
    values = np.array([impedance(WIRE, model=model, segment_length=6 / count) for count in (6, 15, 40, 100)])
    changes = abs(np.diff(values, axis=0) / values[-1]).max(1)
    assert changes[0] > changes[1] > changes[2]
    assert changes[2] < 0.003
    automatic = solve(WIRE, SOIL, BAND, model=model)
    assert (abs(automatic.impedance / values[-1] - 1) < automatic.error_estimate + changes[2]).all()


def test_a_tighter_tolerance_takes_more_segments():
    wire = Electrode.horizontal(10, depth=0.5, radius=0.002)
    loose, tight = (solve(wire, Soil(100), 3e6, tolerance=tolerance) for tolerance in (0.01, 0.001))
    assert tight.segments > loose.segments
    assert tight.error_estimate < 0.001
    assert abs(loose.impedance / tight.impedance - 1) < loose.error_estimate


@pytest.mark.parametrize("images", ["traditional", "modified"])
def test_em_meets_hem_deep_below_the_surface(images):
    down = np.array([0, 0, 60])
    deep = Electrode(START + down, END + down, MIXED.radius, feed=MIXED.feed + down)
    options = {"frequency": [0, 1e5, 1e6, 5e6], "segment_length": 0.15}
    np.testing.assert_allclose(impedance(deep, **options), impedance(deep, model="hem", images=images, **options), 2e-3)


def test_em_is_continuous_up_to_the_surface():
    on, under = (impedance(Electrode.horizontal(6, depth=depth, radius=0.007)) for depth in (0, 1e-5))
    np.testing.assert_allclose(on, under, rtol=1e-4)


def test_two_equal_layers_match_uniform_soil():
    layered = Soil(200, thickness=1.5, lower_resistivity=200)
    options = {"frequency": [0, 50], "segment_length": 0.25}
    np.testing.assert_allclose(impedance(MIXED, layered, **options), impedance(MIXED, model="cbm", **options), 1e-6)
    two, one = (surface_voltages(MIXED, soil, segment_length=0.25) for soil in (layered, SOIL))
    np.testing.assert_allclose(two.potential, one.potential, rtol=1e-6)


def test_a_very_thick_or_very_thin_top_layer_leaves_one_soil():
    uniform = impedance(WIRE, frequency=0, model="cbm")
    assert impedance(WIRE, Soil(200, thickness=1e5, lower_resistivity=20), 0) == pytest.approx(uniform, rel=1e-4)
    assert impedance(WIRE, Soil(2000, thickness=1e-4, lower_resistivity=200), 0) == pytest.approx(uniform, rel=1e-4)


def test_a_rod_may_be_thicker_than_its_neighbours_segments_are_long():
    pile = Electrode.rod(8, radius=0.3, depth=0.5)
    with pytest.warns(AccuracyWarning, match="thin-wire limit for wire 1"):
        fine = impedance(pile + WIRE, frequency=0, segment_length=0.15).real
    alone = [impedance(part, frequency=0).real for part in (pile, WIRE)]
    assert np.prod(alone) / np.sum(alone) < fine < min(alone)
    assert impedance(pile + WIRE, frequency=0).real == pytest.approx(fine, rel=0.02)


def test_far_away_the_surface_potential_is_a_point_sources():
    surface = surface_voltages(MIXED, SOIL, 10.0, points=[[2, 500]])
    assert surface.potential_rise - surface.touch_at_points[0] == pytest.approx(200 * 10 / (2 * np.pi * 500), rel=1e-3)
    assert surface.step_at_points[0] == pytest.approx(200 * 10 / (2 * np.pi * 500 * 499), rel=2e-3)


def test_no_place_is_worse_than_the_peaks_found():
    """On an L, whose notch is no mesh."""
    corners = np.array([[0, 0, 0.4], [8, 0, 0.4], [8, 3, 0.4], [4, 3, 0.4], [4, 9, 0.4], [0, 9, 0.4]])
    x, y = np.random.default_rng(1).uniform(-1, 10, (2, 600))
    outline = Electrode(corners, np.roll(corners, 1, axis=0), 0.005)
    surface = surface_voltages(outline, SOIL, points=np.column_stack([x, y]))
    inside = (x > 0) & (y > 0) & (((x < 8) & (y < 3)) | ((x < 4) & (y < 9)))
    assert 0.97 < surface.touch_at_points[inside].max() / surface.mesh.voltage <= 1
    assert 0.8 < surface.step_at_points.max() / surface.step.voltage <= 1
    assert surface_voltages(WIRE, SOIL).mesh is None


def test_the_touch_voltage_of_a_rod_is_that_at_one_metre():
    surface = surface_voltages(Electrode.rod(3, radius=0.007), Soil(100))
    uniform_leakage = 100 / (2 * np.pi * 3) * np.arcsinh(3)
    assert np.linalg.norm(surface.touch.at) == pytest.approx(1)
    assert surface.potential_rise - surface.touch.voltage == pytest.approx(uniform_leakage, rel=0.03)


def test_an_interpolated_sweep_matches_solving_each_frequency():
    frequency = np.random.default_rng(0).permutation(np.append(np.geomspace(10, 1e7, 80), [0, 0]))
    options = {"segment_length": 0.2, "tolerance": 0.05}
    whole = solve(WIRE, Soil(3000), frequency, **options)
    assert whole.solves < 25
    parts = [solve(WIRE, Soil(3000), [*part, 1e7], **options).impedance[:-1] for part in np.array_split(frequency, 9)]
    np.testing.assert_allclose(whole.impedance, np.concatenate(parts), rtol=3e-4)


def test_the_sweep_resolves_a_line_with_many_resonances():
    def line(s):
        return np.sqrt((1 + s) / (0.3 + s)) / np.tanh(np.sqrt((1 + s) * (0.3 + s)) * 0.2)

    s = 1j * np.linspace(0, 600, 3000)
    values, solves = sweep.sample(line, s, 1e-4)
    np.testing.assert_allclose(values, line(s), rtol=1e-3)
    assert solves < 300


def test_the_estimates_cover_a_grid_whose_meshes_are_small_against_its_size():
    """Two segments between joints are by symmetry no better than one, so halving alone shows too little."""
    grid = Electrode.grid((70, 70), meshes=(10, 10), depth=0.5, radius=0.005)
    fine, surface = surface_voltages(grid, SOIL, segment_length=7 / 8), surface_voltages(grid, SOIL)
    automatic = solve(grid, SOIL)
    error = automatic.impedance.real / fine.potential_rise - 1
    assert 0 < error < automatic.error_estimate < 3 * error
    for peak in ("mesh", "touch", "step"):
        assert getattr(surface, peak).voltage == pytest.approx(getattr(fine, peak).voltage, rel=surface.error_estimate)


def test_the_surface_estimate_covers_two_given_segments_between_joints():
    grid = Electrode.grid((42, 42), meshes=(6, 6), depth=0.5, radius=0.005) + Electrode.rod(7, radius=0.008, depth=0.5)
    grid += Electrode.rod(7, radius=0.008, at=[(42, 0), (0, 42), (42, 42)], depth=0.5)
    with pytest.warns(AccuracyWarning, match="voltages have an estimated error of"):
        coarse = surface_voltages(grid, SOIL, segment_length=3.5)
    fine = surface_voltages(grid, SOIL, segment_length=7 / 8)
    for peak in ("mesh", "touch", "step"):
        assert getattr(coarse, peak).voltage == pytest.approx(getattr(fine, peak).voltage, rel=coarse.error_estimate)
