import math

import pytest
from specs import small_filter


def test_the_longest_safe_length_is_where_the_noise_of_the_real_widths_reaches_an_lsb():
    found = small_filter(structure="tiir", tiir_form="additive")
    refreshed = [mode for mode in found.report["modes"] if mode["refresh_period"]]
    assert refreshed
    for mode in refreshed:
        safe, growth = mode["longest_safe_length"], mode["radius"] ** 2
        # The worst case is under one LSB at the mode's length, so the noise must be too.
        assert safe > mode["length"]
        # A geometric sum of variances, over the lifetime of each register's errors.
        variances = [
            (found.graph.formats[f"{mode['name']}_{role}0"].lsb / found.graph.output.lsb) ** 2
            * (growth ** (lengths * safe) - 1)
            / (growth - 1)
            for role, lengths in (("aux", 2), ("state", 1))
        ]
        assert math.sqrt(max(variances)) == pytest.approx(1, rel=1e-3)
