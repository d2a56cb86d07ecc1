import numpy as np
import pytest

from zjax.assembly import band


@pytest.mark.parametrize("precision", [np.float64, np.float32, np.float16])
def test_the_reduction_agrees_with_the_sum_over_all_modes(monkeypatch, precision):
    monkeypatch.setattr(band, "_PRECISIONS", ((0, precision),))
    monkeypatch.setattr(band, "_NUMBERS_WIDENED", 100_000)
    times, omega = np.arange(1, 5001) ** -1.0, np.array([3.0, 1000.0])
    drive = np.random.default_rng(0).normal(size=(5000, 2)) * times[:, None]
    resistance, at_dc = np.eye(2), drive.T @ (drive / times[:, None]) + np.eye(2)

    def inductance(currents):
        ports, eddies = currents[:2], currents[2:]
        return np.concatenate([at_dc @ ports + drive.T @ eddies, drive @ ports + times[:, None] * eddies])

    found = band.reduce_band(resistance, inductance, 5000, omega[-1], 1e-4)
    eddies = -1j * omega[:, None, None] * drive / (1 + 1j * omega[:, None] * times)[..., None]
    wanted = resistance + 1j * omega[:, None, None] * (at_dc + drive.T @ eddies)
    ohms, henries = found.band.resistance_and_inductance(omega)
    assert band.relative_change(ohms, wanted.real).max() < 1e-4
    assert band.relative_change(omega[:, None, None] * henries, wanted.imag).max() < 1e-4
    currents = found.band.currents(found.basis, omega, np.eye(2))[2:]
    exact = eddies[[0, 1], :, [0, 1]].T
    assert (np.linalg.norm(currents - exact, axis=0) < 0.02 * np.linalg.norm(exact, axis=0)).all()
