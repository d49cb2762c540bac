import pytest
from support.loading import only_error, program

MODEL = "dtmc module m x : [0..2]; y : [0..2]; b : bool; [] x=0 -> {}; endmodule"


@pytest.mark.parametrize(
    ("updates", "slip", "advice"),
    [
        ("p : (x'=1) + (y'=1) + 1-p : true", "+ (y'", "with `&`"),
        ("(x'=1) + (y'=1)", "+ (y'", "with `&`"),
        ("p : (x'=1) + 1-p : (x'=min(x+1,2)) + (y'=1)", "+ (y'", "with `&`"),
        ("(x'=1), (y'=1)", ", (y'", "with `&`"),
        ("(x'=1) | (y'=1)", "| (y'", "with `&`"),
        ("(x'=1) and (y'=1)", "and (y'", "with `&`"),
        ("(x'=1) (y'=1)", "(y'", "with `&`"),
        ("(x'=1 & y'=1)", "& y'", "(x'=1) & (y'=1)"),
        ("(x'=1, y'=1)", ", y'", "(x'=1) & (y'=1)"),
        ("p : (x'=1) & 1-p : (x'=2)", "& 1-p", "+ 0.5 :"),
        ("p : (x'=1) & (1-p) : (x'=2)", "& (1-p", "+ 0.5 :"),
        ("p : (x'=1), 1-p : (x'=2)", ", 1-p", "+ 0.5 :"),
        ("p * (x'=1) + (1-p) * (x'=2)", "* (x'=1", "0.5 : (x'=1)"),
        ("(x'=1) : p + (x'=2) : 1-p", ": p", "0.5 : (x'=1)"),
        ("(x'=1) & (y'=x')", "')", "at once"),
        ("(x'+=1)", "+=", "(x'=x+1)"),
        ("(x++)", "++", "(x'=x+1)"),
        ("(b')", ");", "(b'=true)"),
        ("p : (x=1) + 1-p : true", "=1)", "a prime"),
    ],
)
def test_a_slip_is_shown_with_its_remedy(updates, slip, advice):
    text = MODEL.format(updates)
    found = only_error(program, text)
    assert text[found.span.start :].startswith(slip)
    assert advice in found.help
