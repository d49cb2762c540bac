from itertools import product

import pytest
from support.passes import given

from mimdp_compiler.diagnostics import Findings, InputError
from mimdp_compiler.passes.transformations.ill_defined_values import drop_ill_defined

PAIR = """
    dtmc param double p in {0.4, 0.6}; param double q in {%s};
    module m x : [0..1]; [] %s -> p : (x'=1) + q : true; endmodule
"""


def kept(text):
    """The indices of the valuations that are left, and the warnings."""
    findings = Findings()
    left = drop_ill_defined(*given(text), findings)
    names = [parameter.name for parameter in left.parameters]
    every = product(*(range(len(parameter.values)) for parameter in left.parameters))
    allowed = [x for x in every if left.allows(dict(zip(names, x, strict=True)))]
    return allowed, [warning.message for warning in findings.warnings]


def test_only_the_pairs_that_add_up_to_one_are_kept():
    warning = "dropped 2 of 4 combinations of `p`, `q` as ill defined"
    assert kept(PAIR % ("0.4, 0.6", "x=0")) == ([(0, 1), (1, 0)], [warning])


def test_a_valuation_that_never_enables_the_command_is_kept():
    assert kept(PAIR % ("0.4, 0.6", "x=0 & p<0.5"))[0] == [(0, 1), (1, 0), (1, 1)]


def test_a_value_that_starts_a_variable_out_of_range_is_dropped():
    model = "dtmc param int k in {1, 5, 3}; module m x : [0..3] init k; [] x=1 -> true; endmodule"
    assert kept(model)[0] == [(0,), (2,)]


def test_dropping_every_valuation_is_an_error_only_if_they_fail_at_once():
    assert kept(PAIR % ("0.1, 0.2", "x=1")) == ([(0, 0), (0, 1), (1, 0), (1, 1)], [])
    with pytest.raises(InputError, match="every valuation is ill defined"):
        kept(PAIR % ("0.1, 0.2", "x=0"))
