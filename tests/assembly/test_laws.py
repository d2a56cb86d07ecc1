"""What must hold for any assembly, whatever its mesh."""

import numpy as np
import pytest
from assembly.layouts import SIGMA, alone, bar, rectangle, strip
from scipy.spatial.transform import Rotation

from zjax.assembly import Assembly, Circle, Edge, Plate, Polygon, solve
from zjax.assembly.answer import refined

FREQUENCY = np.array([0, 300, 3000])
CURRENTS = {"bar": 100, "plate": 60j}


def mixed(turn=None, shift=(0, 0, 0)):
    """A bent bar over a plate with a hole, beside a loose upright plate."""
    axes = np.eye(3) if turn is None else Rotation.from_rotvec(turn).as_matrix().T
    path = np.array([(0, 0.01, 0.02), (0.05, 0.01, 0.02), (0.07, 0.04, 0.035)]) @ axes + shift
    level = {"origin": shift, "x_direction": axes[0], "y_direction": axes[1]}
    upright = {"origin": shift - 0.015 * axes[1], "x_direction": axes[0], "y_direction": axes[2]}
    parts = [
        bar("bar", path, width=0.008, height=0.003, width_direction=axes[1]),
        strip("plate", 0.06, 0.03, 0.002, holes=[Circle((0.03, 0.012), 0.01)], **level),
        Plate("wall", rectangle(0.06, 0.03), thickness=0.002, conductivity=SIGMA, **upright),
    ]
    return Assembly(parts, {part.name: part.terminal_names for part in parts[:2]}, currents=CURRENTS)


@pytest.fixture(scope="module")
def answer():
    return refined(mixed(), FREQUENCY)


def assert_alike(one, other, share):
    for part in (np.real, np.imag):
        scale = abs(part(other)).max((-2, -1), keepdims=True)
        assert (abs(part(one) - part(other)) <= share * scale).all()


def test_any_two_currents_link_each_other_alike(answer):
    pencil = answer.level.pencil
    currents = np.random.default_rng(1).normal(size=(2 + pencil.placed.model.eddies, 3))
    products = currents.T @ pencil.inductance(currents)
    assert products == pytest.approx(products.T, abs=1e-6 * products.max())


def test_it_is_passive_and_eddy_currents_add_loss_and_shed_inductance(answer):
    result = answer.solution(with_loads=False)
    resistance, inductance = result.port_impedance.real, result.port_inductance
    for positive in (resistance, inductance, np.diff(resistance, axis=0), -np.diff(inductance, axis=0)):
        assert (np.linalg.eigvalsh(positive) > 0).all()


def test_the_parts_losses_add_up_to_the_power_at_the_ports(answer):
    result, currents = answer.solution(), np.array(list(CURRENTS.values()))
    assert result.loss.sum(1) == pytest.approx((currents.conj() @ result.port_impedance @ currents).real, rel=1e-4)
    assert result.loss[0, 2] == 0 < result.loss[1, 2]


def test_losses_and_forces_at_one_frequency_do_not_depend_on_the_others(answer):
    few, many = answer.solution(), answer.at(np.r_[FREQUENCY, np.geomspace(1, 3000, 40)]).solution()
    assert many.loss[:3] == pytest.approx(few.loss, rel=1e-3, abs=1e-9)
    assert many.force[:3] == pytest.approx(few.force, abs=1e-4 * abs(few.force).max())


def test_moving_and_turning_it_changes_nothing(answer):
    turn = (0.4, -0.9, 2.0)
    before, after = answer.solution(), solve(mixed(turn, np.array([3.0, -2.0, 1.0])), FREQUENCY)
    assert_alike(after.port_impedance, before.port_impedance, 1e-3)
    turned = before.force @ Rotation.from_rotvec(turn).as_matrix().T
    assert after.force == pytest.approx(turned, abs=5e-3 * abs(turned).max())


def test_a_bar_is_the_same_whole_split_or_as_a_plate():
    sizes, points = {"width": 0.02, "height": 0.003}, [(0, 0.01, 0), (0.04, 0.01, 0), (0.1, 0.01, 0)]
    whole = solve(alone(bar("a", points[::2], **sizes)), FREQUENCY).port_impedance
    halves = [bar("a", points[:2], **sizes), bar("b", points[1:], **sizes)]
    linked = Assembly(halves, {"own": ("a.start", "b.end")}, [("a.end", "b.start")])
    for same in (alone(bar("a", points, **sizes)), linked, alone(strip("a", 0.1, 0.02, 0.003))):
        assert_alike(solve(same, FREQUENCY).port_impedance, whole, 4e-3)


def test_a_bar_close_over_a_plate_is_the_same_as_a_strip_there():
    """The two are coupled to the plate in different ways: by lines, and on a shared mesh."""
    ground = Plate("ground", rectangle(0.06, 0.03), thickness=0.002, origin=(-0.01, -0.01, 0), conductivity=SIGMA)
    as_bar = bar("a", [(0, 0.005, 0.004), (0.04, 0.005, 0.004)], width=0.01, height=0.002)
    one, other = (solve(alone(part, ground), 5e3) for part in (as_bar, strip("a", 0.04, 0.01, 0.002, z=0.004)))
    assert_alike(one.port_impedance, other.port_impedance, one.error_estimate + other.error_estimate)


def test_a_slot_that_cuts_a_plate_in_two_leaves_two_strips_in_parallel():
    slotted = strip("a", 0.06, 0.03, 0.001, holes=[Polygon.rectangle((0.03, 0.01), (0.08, 0.002))])
    assert solve(alone(slotted), 0).port_impedance[0, 0] == pytest.approx(0.06 / (SIGMA * 0.028 * 0.001), rel=1e-6)


def test_a_terminal_on_the_rim_is_the_half_of_one_in_a_plate_twice_as_long():
    def resistance(length, *others):
        terminals = {"near": Edge([(0, 0), (0, 0.03)]), "bolt": Circle((0.04, 0.015), 0.01)}
        terminals |= {"far": Edge([(length, 0), (length, 0.03)])} if others else {}
        plate = Plate("a", rectangle(length, 0.03), thickness=0.001, terminals=terminals, conductivity=SIGMA)
        return solve(Assembly([plate], {"own": ("a.near", "a.bolt")}, others), 0).port_impedance[0, 0].real

    with pytest.warns(UserWarning, match="link"):
        both_ways = resistance(0.08, ("a.near", "a.far"))
    assert resistance(0.04) == pytest.approx(2 * both_ways, rel=2e-3)
