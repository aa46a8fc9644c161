import pytest

from analysis.parameters import Parameters
from tests.benchmarks.published import flagged, load


def test_the_default_parameters_are_the_screening_preset():
    assert Parameters() == Parameters.preset("screening")


@pytest.fixture(scope="module")
def held_out(real_data):
    return load(real_data, "ABE", calibration=False)


@pytest.mark.parametrize("seed", range(5))
def test_published_flags_seizures_and_spares_healthy_records_that_it_was_not_set_on(held_out, seed):
    counts = flagged(held_out, seed)
    assert counts["A"] + counts["B"] <= 0.02 * (len(held_out["A"]) + len(held_out["B"]))
    assert counts["E"] >= 0.92 * len(held_out["E"])
