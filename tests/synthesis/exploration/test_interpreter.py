"""The interpreter and its cases, against the evaluator of expressions on random terms."""

from fractions import Fraction
from random import Random

import pytest
from support.problems import seeds

from mimdp_compiler.diagnostics import InputError, Source
from mimdp_compiler.semantics.expressions.scope import Arithmetic, EvaluationError
from mimdp_compiler.semantics.family import load_family
from mimdp_compiler.synthesis.exploration.exploration import Exploration
from mimdp_compiler.synthesis.exploration.observation import Observation
from mimdp_compiler.synthesis.quotient.relaxation import relax

MODEL = """mdp
param int k in {{-1, 0, 2, 46341}};
param double p in {{0, 0.1, 0.3, 0.3000000000000000000001}};
param bool on in {{false, true}};
module m x : [-2..3] init -2; [] x<3 -> (x'=x+1); endmodule
label "test" = {test};
rewards true : {amount}; endrewards
"""
FORMS = {
    "b": [
        *("on", "x>0", "k=2"),
        *("({i}<{i})", "({d}<={d})", "({d}={d})", "({i}!={d})", "({d}>{i})", "({i}>={i})"),
        *("({b}&{b})", "({b}|{b}|{b})", "(!{b})", "({b}=>{b})", "({b}<=>{b})", "({b}?{b}:{b})"),
    ],
    "i": [
        *("x", "k", "3"),
        *("({i}+{i})", "({i}-{i})", "({i}*{i})", "(-{i})", "mod({i},{i})", "pow({i},{i})"),
        *("min({i},{i})", "max({i},{i},{i})", "floor({d})", "ceil({d})", "round({d})"),
        "({b}?{i}:{i})",
    ],
    "d": [
        *("p", "0.1", "(x/2)"),
        *("({d}+{d})", "({i}-{d}-{d})", "({d}*{i})", "({i}*{i}/{i})", "({d}/{d})", "(-{d})"),
        *("min({i},{d})", "max({d},{d})", "pow({d},mod({i},3))", "({b}?{i}:{d})", "(1-(1-{d}))"),
    ],
}


def term(draw, kind, depth):
    form = draw.choice(FORMS[kind][3:] if depth else FORMS[kind][:3])
    head, *rest = form.split("{")
    return head + "".join(term(draw, x[0], draw.randrange(depth)) + x[2:] for x in rest)


def value_of(family, expr, bindings, arithmetic):
    try:
        return family.scope.evaluate(expr, bindings, arithmetic)
    except EvaluationError:
        return None


@pytest.mark.parametrize("seed", seeds(0, 20))
def test_each_valuation_has_one_case_with_its_own_value(seed):
    draw = Random(seed)
    for turn in range(10):
        text = MODEL.format(test=term(draw, "b", 4), amount=term(draw, "d", 4))
        try:
            family = load_family(Source("model.pm", text))
        except InputError:
            continue
        check(family, exact=turn % 2 == 1)


def check(family, exact):
    test, amount = family.program.labels[0].value, family.program.rewards[0].items[0].value
    observation = Observation((test,), (0,), names_states=True)
    exploration = Exploration(family, family.space.full, observation, exact=exact)
    exploration.run()
    relaxation = relax(exploration, exact=exact)
    choices, cubes = relaxation.choices, relaxation.tags.cubes
    for valuation in family.space.members():
        holds = [all(mask >> valuation[p] & 1 for p, mask in cube) for cube in cubes]
        own = [c for c in range(len(choices) - 1) if holds[choices.tag[c]]]
        assert choices.owner[own].tolist() == list(range(6))
        for state, choice in enumerate(own):
            bindings = family.space.assignment(valuation) | relaxation.state(state)
            truth = value_of(family, test, bindings, Arithmetic.DOUBLE)
            paid = value_of(family, amount, bindings, Arithmetic.EXACT)
            assert choices["invalid"][choice] == (None in (truth, paid)), bindings
            assert choices["conditions"][choice, 0] == bool(truth), bindings
            expected = Fraction(0 if None in (truth, paid) else paid)
            found = choices["rewards"][choice, 0]
            assert found == (expected if exact else pytest.approx(expected, rel=2e-14, abs=0))
