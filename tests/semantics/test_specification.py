import pytest
from support.loading import MODEL, MODULE, edited, expression, load, only_error

from mimdp_compiler.semantics.specification import read_requirements, read_specification
from mimdp_compiler.syntax.printer import print_expression

TWO_REWARDS = MODEL + 'rewards "time" true : 1; endrewards'
OBJECTIVE = 'R{"time"}min=? [ F "done" ]'
BOUND = "P<=p [ F<=N x=1 ]"


def specification(spec, model=TWO_REWARDS):
    return read_specification(load(model, spec))


@pytest.mark.parametrize(
    "spec",
    [
        f"{BOUND}\n{OBJECTIVE}",
        f"{OBJECTIVE}; {BOUND};",
        f"multi({OBJECTIVE}, {BOUND})",
        f'"a": {BOUND}; "b": {OBJECTIVE}; multi("b", "a")',
    ],
)
def test_ways_to_write_a_specification(spec):
    found = specification(spec)
    assert (found.objective.text, [bound.text for bound in found.bounds]) == (OBJECTIVE, [BOUND])
    assert found.objective.query.reward.value == 1
    assert found.objective.query.path == expression("P=? [ F x=N ]").path
    assert found.bounds[0].query == expression(BOUND)


def test_labels_and_named_properties_are_inlined():
    spec = 'label "ok" = "done" | "init"; "far": x>1; "q": R{1}<=9 [ F "ok" & "far" ]'
    (bound,) = specification(spec).bounds
    assert bound.name == "q"
    assert print_expression(bound.query) == 'R{1}<=9 [ F ((x=N | "init") & x>1) ]'


@pytest.mark.parametrize(
    ("spec", "said"),
    [
        ("", "no property"),
        (f"{OBJECTIVE} Pmax=? [ F x=1 ]", "only one objective"),
        ('R{"time"}=? [ F x=1 ]', 'write `R{"time"}min=?`'),
        ("x=1", "neither a bound nor an objective"),
        ('Pmax=? [ F "don" ]', 'did you mean "done"?'),
        ("Pmax=? [ F done ]", "a label goes in quotes"),
        ('R{"cots"}min=? [ F x=1 ]', 'did you mean "cost"?'),
        ('Pmax=? [ F{"fuel"}<=3 x=1 ]', 'no reward structure "fuel"'),
        ("R{cost}min=? [ F x=1 ]", "goes in quotes"),
        ("R{3}min=? [ F x=1 ]", "no reward structure number 3"),
        ("P>=50 [ F x=1 ]", "between 0 and 1"),
        ("P>=x [ F x=1 ]", "cannot depend on the variable `x`"),
        ("Pmax=? [ F x ]", "must be a `bool`"),
        ("Pmax=? [ F<=1.5 x=1 ]", "a number of steps"),
        ("Pmax=? [ F[2,1] x=1 ]", "ends before it begins"),
        ("const int k; Pmax=? [ F<=k x=1 ]", "`k` has no value"),
        ("const int N = 2; Pmax=? [ F x=1 ]", "`N` is declared twice"),
        ('"a": P>0 [ F "b" ]; "b": P>0 [ F "a" ]', "in terms of itself"),
        ("filter(mean, x)", "no filter `mean`"),
    ],
)
def test_bad_specifications(spec, said):
    assert said in str(only_error(specification, spec))


def test_a_missing_path_operator_gets_a_warning():
    (warning,) = load(MODEL, 'Pmax=? [ "done" ]').warnings
    assert "only about the first state" in warning.message


def test_a_reward_may_be_negative():
    model = TWO_REWARDS.replace("[go] true : 1", "[go] true : -1")
    assert specification("Rmin=? [ F x=1 ]", model).objective


@pytest.mark.parametrize(("initial", "said"), [("x>N", "no initial state")])
def test_solving_needs_an_initial_state(initial, said):
    model = edited(" init 0", "") + "init {} endinit"
    assert said in only_error(specification, BOUND, model.replace("{}", initial)).message
    assert specification(BOUND, model.replace("{}", "x*x=4")).bounds


def test_a_sweep_takes_any_number_of_questions():
    spec = "P=? [ F x=1 ] R=? [ C<=3 ] S>0.5 [ x=0 ]"
    assert [r.query.operator for r in read_requirements(load(MODEL, spec))] == ["P", "R", "S"]
    family = load(edited("dtmc", "mdp"), "P=? [ F x=1 ]")
    assert "depends on the strategy" in only_error(read_requirements, family).message


LIMITED = "dtmc param int k in {{2, 0}}; {} " + MODULE + ' rewards "r" true : 1; endrewards'


@pytest.mark.parametrize(
    ("spec", "value"),
    [
        ("Pmax=? [F<=(k-1) x=1]", 0),
        ("Rmax=? [C<=(k-1)]", 0),
        ('Pmax=? [F{"r"}<=(k-0.5) x=1]', 0),
        ("Pmax=? [F[k,1] x=1]", 2),
        ("P<=k*0.75 [F x=1]", 2),
        ("P>=k/4-0.1 [F x=1]", 0),
        ("Pmax=? [F P>=k*0.75 [X x=1]]", 2),
        ("const double b = k*0.75; S<=b [x=1]", 2),
    ],
)
def test_a_limit_that_one_valuation_breaks_is_the_same_error_as_without_parameters(spec, value):
    def read(constraint="", **options):
        return read_specification(load(LIMITED.format(constraint), spec, **options))

    plain, found = only_error(read, constants={"k": str(value)}), only_error(read)
    assert (found.message, found.span.text) == (plain.message, plain.span.text)
    assert found.notes == (f"with k={value}",)
    assert read(f"constraint k!={value};")


def test_a_limit_over_many_parameters_is_checked_without_visiting_them_all():
    names = [f"c{i}" for i in range(40)]
    text = "dtmc " + "".join(f"param int {name} in {{0, 1}};" for name in names) + MODULE
    assert load(text, f"P<=({'+'.join(names)})/40 [F x=1]")
    assert "40/39" in only_error(load, text, f"P<=({'+'.join(names)})/39 [F x=1]").message
