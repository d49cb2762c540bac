"""Whatever is done to a valid file, the answer is a family or an InputError."""

import random
import re
from pathlib import Path

import pytest
from support.loading import load, program, properties

from mimdp_compiler.diagnostics import InputError
from mimdp_compiler.semantics.specification import read_specification
from mimdp_compiler.semantics.summary import parameter_uses
from mimdp_compiler.syntax.printer import print_program, print_properties

CASES = sorted(path.parent for path in (Path(__file__).parents[1] / "cases").glob("*/model.pm"))
RICH_MODEL = """mdp
const int N = 4/2; const double h = pow(0.5, N); hole int k in {1..3};
param bool s in {false, true};
constraint s => k < k_MAX; formula f = x < N ? min(x, k) : mod(x, 2); global g : bool;
module a x : [0..N]; [u] f < 2 -> h : (x'=floor(f/2)) + 1-h : true; [] !g -> (g'=s); endmodule
module b = a [x=y, u=v] endmodule system "top" (a {u<-v} |[v]| b) / {v} endsystem
init x=0 & y=0 & !g endinit label "end" = x=N;
rewards "r" [] true : k; x>0 : log(2, 3); endrewards
"""
RICH_SPEC = """const int T = 3; label "both" = "end" & y=N; "safe": P>=h [ G<=T !"deadlock" ];
multi(R{"r"}min=? [ C<=k ], P<0.5 [ x=0 U{"r"}<=2 "safe" ])
filter(forall, R{1}>1 [ F "both" ], "init")
"""
SPLICES = '( ) [ ] { } ; , .. - / ^ ? : " /* 0 1e308 2147483647 0.5 true init module F P \u2192 \0'
TOKEN = re.compile(r'"\w+"|\d+\.\d+|\w+|->|[<>!]=|\.\.|\S')


def mutated(text, rng):
    tokens = TOKEN.findall(re.sub("//.*", "", text))
    for _ in range(rng.choice((1, 1, 2, 4))):
        at = rng.randrange(len(tokens))
        alike = [t for t in tokens if t[0].isalnum() == tokens[at][0].isalnum()]
        choices = [[], [rng.choice(alike)], [rng.choice(SPLICES.split())], tokens[at : at + 4] * 2]
        tokens[at : at + 1] = rng.choices(choices, (1, 4, 2, 1))[0]
    return "".join(token + rng.choice("    \n") for token in tokens)


def check_round_trip(text, parse, show):
    try:
        tree = parse(text)
    except InputError:
        return
    assert parse(show(tree)) == tree


def exercise(model, spec):
    check_round_trip(model, program, print_program)
    check_round_trip(spec, properties, print_properties)
    try:
        family = load(model, spec)
        assert family.space.quick_count() <= family.space.size
        assert parameter_uses(family).keys() == family.space.index.keys()
        read_specification(family)
    except InputError as fault:
        assert str(fault).startswith("error: ")
        return False
    return True


@pytest.mark.parametrize("seed", range(3))
def test_mutated_files(seed):
    assert exercise(RICH_MODEL, RICH_SPEC)
    rng = random.Random(seed)
    pairs = [((case / "model.pm").read_text(), (case / "spec.props").read_text()) for case in CASES]
    outcomes = set()
    for _ in range(150):
        texts = list(rng.choice([rng.choice(pairs), (RICH_MODEL, RICH_SPEC)]))
        which = rng.randrange(2)
        texts[which] = mutated(texts[which], rng)
        outcomes.add(exercise(*texts))
    assert outcomes == {True, False}
