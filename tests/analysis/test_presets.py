import pytest

from analysis.parameters import Parameters
from tests.benchmarks.published import flagged, load


def test_the_default_parameters_are_the_screening_preset():
    assert Parameters() == Parameters.preset("screening")


@pytest.fixture(scope="module")
def even_records(real_data):
    return load(real_data, "ABE", odd=False)


@pytest.mark.parametrize("seed", range(5))
def test_published_flags_seizures_and_spares_healthy_records_that_it_was_not_set_on(even_records, seed):
    counts = flagged(even_records, seed)
    assert counts["A"] + counts["B"] <= 0.02 * (len(even_records["A"]) + len(even_records["B"]))
    assert counts["E"] >= 0.92 * len(even_records["E"])
