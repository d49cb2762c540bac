"""Boxes around a design find what no change of one parameter does."""

from random import Random

from support.problems import close, problem_of

from mimdp_compiler.synthesis.search import cover
from mimdp_compiler.synthesis.search.models import Models
from mimdp_compiler.synthesis.search.neighbourhoods import NeighbourhoodSearch

GATES = 6
# A gate opens with 1/2 if both its keys are right, with 1/10 if both are 0, and else with 1/50.
LOCKS = "\n".join(
    [
        "dtmc",
        *(f"param int {key}{gate} in {{0..3}};" for gate in range(GATES) for key in "ab"),
        *(
            f"formula p{g} = a{g}=3 & b{g}=2 ? 1/2 : a{g}+b{g}=0 ? 1/10 : 1/50;"
            for g in range(GATES)
        ),
        f"module walker s : [0..{GATES}];",
        *(f"[] s={g} -> p{g} : (s'=s+1) + 1-p{g} : true;" for g in range(GATES)),
        "endmodule rewards true : 1; endrewards",
    ]
)


def test_it_changes_several_parameters_at_once_and_leaves_the_models_as_they_were(monkeypatch):
    monkeypatch.setattr(cover, "SMALL", 0)
    models = Models(problem_of(LOCKS, f"Rmin=? [ F s={GATES} ]"))
    search, homes = NeighbourhoodSearch(models, Random(0)), models.homes
    search.hear(models.members.member((0,) * 2 * GATES).solution(), 10 * GATES)
    best = min((x for _ in range(40) if (x := search.step())), key=lambda x: x.value)
    assert (best.valuation, best.value) == ((3, 2) * GATES, close(2 * GATES))
    assert models.homes == homes
