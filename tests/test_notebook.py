"""Results and objects as a notebook shows them."""

import jax
import numpy as np
import pytest

import zjax
from zjax import grounding
from zjax.grounding import Electrode, Soil

ROD, SOIL = Electrode.rod(3, radius=0.007), Soil(100)


def pair(gap=0.08, go="go"):
    wires = [zjax.Round(0.01, conductivity=5e7, x=x, group=name) for x, name in ((0, go), (0.02 + gap, "back"))]
    return zjax.Busduct(wires, {go: 1000, "back": -1000}, return_group="back")


def test_a_busducts_results_show_their_values():
    assert f"{2e6 / (5e7 * np.pi * 0.01**2):.5g} µΩ" in zjax.solve(pair(), 0)._repr_html_()
    assert "8 mT" in zjax.fields(pair(), 0, 0.05, 0.0)._repr_html_()  # twice µ0 I/(2πr)


def test_an_electrodes_results_show_as_tables():
    assert '<td class="brief">DC</td>' in grounding.solve(ROD, SOIL)._repr_html_()
    assert "step voltage" in grounding.surface_voltages(ROD, SOIL)._repr_html_()
    assert "impulse impedance" in grounding.potential_rise(ROD, SOIL, grounding.Waveform.stroke("first"))._repr_html_()
    assert "at 1 kHz" in grounding.segmentation_study(ROD, SOIL, 1e3, segment_lengths=[1.0])._repr_html_()


def test_users_text_stays_text():
    def build(**values):
        return Electrode.rod(values["<i>"], radius=0.007), SOIL

    swept, best = zjax.sweep(build, {"<i>": [0, 3]}, 0), zjax.optimize(build, {"<i>": (2, 3)}, 0, starts=1)
    for shown in (swept, best, zjax.arrange(pair(go="<i>"), 50)):
        assert "&lt;i&gt;" in shown._repr_html_() and "<i>" not in shown._repr_html_()


def test_a_plans_result_has_a_status_and_shows_when_traced_or_batched():
    planned, shown = grounding.plan(ROD, SOIL, model="ladder"), []

    def solved(resistivity):
        result = planned.solve(ROD, Soil(resistivity), [0.0])
        shown.append(result._repr_html_())
        return result

    batch = jax.vmap(solved)(np.array([100.0, -1.0]))
    assert grounding.Solution is grounding.Result and isinstance(batch, grounding.Result)
    assert batch.status.tolist() == [[zjax.Status.OK], [zjax.Status.OUTSIDE_PLAN]]
    assert batch.error_estimate[0, 0] == planned.error_estimate and np.isnan(batch.error_estimate[1, 0])
    assert "traced" in shown[0] and "(2, 1)" in batch._repr_html_()


@pytest.mark.parametrize("thing", [pair(), ROD], ids=["busduct", "electrode"])
def test_objects_draw_themselves_but_a_batch_does_not(thing):
    assert thing._repr_png_().startswith(b"\x89PNG")
    assert jax.tree.map(lambda leaf: np.stack([leaf, leaf]), thing)._repr_png_() is None
