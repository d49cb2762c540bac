"""Short ways to load texts and to look at what is said about them."""

import pytest

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.frontend.parser import parse_program, parse_properties
from mimdp_compiler.frontend.source_text import source_of
from mimdp_compiler.semantics.family import load_family

MODEL = """\
dtmc
const int N = 3;
param double p in {0.4, 0.6};
module walk
  x : [0..N] init 0;
  [go] x<N -> p : (x'=x+1) + 1-p : (x'=0);
endmodule
label "done" = x=N;
rewards "cost"
  [go] true : 1;
endrewards
"""
MODULE = "module m x : [0..9]; [] x=0 -> true; endmodule"


def edited(old, new):
    assert old in MODEL
    return MODEL.replace(old, new, 1)


def program(text):
    return parse_program(source_of(text, "model.pm"))


def properties(text):
    return parse_properties(source_of(text, "spec.props"))


def expression(text):
    return properties(text).properties[0].value


def load(model, spec=None, **options):
    spec = None if spec is None else source_of(spec, "spec.props")
    return load_family(source_of(model, "model.pm"), spec, **options)


def errors(function, *arguments, **options):
    with pytest.raises(InputError) as raised:
        function(*arguments, **options)
    return raised.value.diagnostics


def only_error(function, *arguments, **options):
    (found,) = errors(function, *arguments, **options)
    return found
