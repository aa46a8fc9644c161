import numpy as np
import pytest
from scipy.integrate import solve_ivp

from analysis.errors import InputError
from analysis.synthetic import systems


def test_the_five_part_signal_obeys_each_parts_map():
    x = systems.five_part_henon(3, 1.06)
    alphas = np.repeat([1.4, 1.06, 1.4, 1.06, 1.4], [140, 70, 50, 60, 100])
    np.testing.assert_allclose(x[2:], 1 - alphas[2:] * x[1:-1] ** 2 + 0.3 * x[:-2], atol=1e-12)


def test_henons_exponents_are_the_literatures_and_the_fixed_points():
    assert systems.henon_exponent(1.4) == pytest.approx(systems.HENON_EXPONENT, abs=0.003)
    point = np.roots([0.106, 0.7, -1]).max()
    multiplier = np.abs(np.linalg.eigvals([[-2 * 0.106 * point, 1], [0.3, 0]])).max()
    assert systems.henon_exponent(0.106, 10_000) == pytest.approx(np.log(multiplier), abs=0.001)


def test_an_alpha_that_escapes_is_refused():
    with pytest.raises(InputError, match="escape"):
        systems.five_part_henon(0, 2.0)


def test_lorenz_has_the_spread_and_smoothness_of_scipys_solution():
    def velocity(_, v):
        return 10 * (v[1] - v[0]), v[0] * (28 - v[2]) - v[1], v[0] * v[1] - 8 / 3 * v[2]

    theirs = solve_ivp(velocity, (0, 120), [1, 1, 20], t_eval=np.arange(20, 120, 0.1), rtol=1e-6).y[0]
    ours = systems.lorenz(1000)
    assert np.mean(ours**2) == pytest.approx(np.mean(theirs**2), rel=0.05)
    assert np.diff(ours).std() == pytest.approx(np.diff(theirs).std(), rel=0.1)


@pytest.mark.parametrize("system", [systems.henon, systems.lorenz])
def test_a_seed_decides_the_orbit(system):
    np.testing.assert_array_equal(system(50, 1), system(50, 1))
    assert np.abs(system(50, 1) - system(50, 2)).max() > 0.5
