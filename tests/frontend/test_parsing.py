import pytest
from hypothesis import given, settings
from support import trees
from support.loading import MODEL, edited, errors, expression, load, only_error, program, properties

from mimdp_compiler.frontend.parser import parse_program
from mimdp_compiler.frontend.source_text import decode
from mimdp_compiler.syntax.printer import print_expression, print_program, print_properties

QUICK = settings(max_examples=60, deadline=None, derandomize=True, database=None)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("a => b => c", "a => (b => c)"),
        ("a <=> b | c => d", "(a <=> (b | c)) => d"),
        ("-2^2", "(-2)^2"),
        ("2^3^2", "2^(3^2)"),
        ("!x=7 & y", "(!(x=7)) & y"),
        ("a ? 1 : b ? 2 : 3", "a ? 1 : (b ? 2 : 3)"),
        ("x<1 = y<2", "(x<1) = (y<2)"),
        ("x<-1", "x < (-1)"),
        ("func(min,x,2)", "min(x, 2)"),
        ("max(x)", "x"),
        (".5 + 1e-3", "0.5 + 0.001"),
        ("P=? [ F<=T (s=1) ]", "P=? [ F<=(T) s=1 ]"),
        ("P=? [ F a & b ]", "P=? [ F (a & b) ]"),
        ("P=? [ G a U b ]", "P=? [ (G a) U b ]"),
        ("P=? [ F=2 a ]", "P=? [ F[2,2] a ]"),
        ("P=? [ F a {b}{max} ]", "filter(max, P=? [ F a ], b)"),
        ("filter(+, x)", "filter(sum, x)"),
        ("<<*>> P>=0.5 [ F a ]", "Pmax>=0.5 [ F a ]"),
        ("[[*]] P>=0.5 [ F a ]", "Pmin>=0.5 [ F a ]"),
        ("LRAmax=? [ a ]", "S max=? [ a ]"),
        ('Rmin{"c"}=? [ LRA ]', 'R{"c"}min=? [ S ]'),
    ],
)
def test_grouping_and_synonyms(text, meaning):
    assert expression(text) == expression(meaning)


@QUICK
@given(trees.conditions(3) | trees.numbers(3))
def test_expressions_survive_printing(expr):
    assert program(f"formula f = {print_expression(expr)};").formulas[0].value == expr


@QUICK
@given(trees.queries(1))
def test_properties_survive_printing(query):
    text = print_expression(query)
    assert [item.value for item in properties(f"{text};\n{text}").properties] == [query, query]


COMMENTED = """\
// c0
mdp // c1
// c2
const int N = 3; // c3
/* c4
   c5 */
hole int k in {1, // c6
   2..4:2};
formula f = x > /* c7 */ 0;
global g : bool;
// c8
module m // c9
  x : [0..N]; // c10
  // c11
  [a] f -> 0.5 : (x'=0) & (g'=true) + 0.5 : true;
  // c12
endmodule // c13
module n = m [x=y] endmodule // c14
// c15
init x=0 endinit // c16
system (m |[a]| n) {a<-b} / {b} endsystem
rewards // c17
  [] true : 1; // c18
endrewards
// c19"""


def test_programs_and_their_comments_survive_printing():
    printed = print_program(program(COMMENTED))
    assert program(printed) == program(COMMENTED)
    assert sorted(w for w in printed.split() if w[1:].isdigit() and w[0] == "c") == sorted(
        f"c{n}" for n in range(20)
    )
    assert "const int N = 3; // c3" in printed
    assert print_program(program(printed)) == printed


def test_comments_of_properties_survive():
    text = '// top\nconst int k;\n// why\n"a": P=? [ F<=k x=1 ] // how\n// end'
    assert print_properties(properties(text)).split("\n\n") == [
        "// top\nconst int k;",
        '// why\n"a": P=? [ F<=k x=1 ]; // how',
        "// end\n",
    ]


@pytest.mark.parametrize("word", ["param", "constraint", "hole", "in", "ma", "smg", "floor"])
def test_soft_keywords_are_names(word):
    model = f"module m {word} : [0..1]; [{word}] {word}=0 -> ({word}'=1); endmodule"
    family = load(model, f"P=? [ F {word}=1 ]")
    assert family.program.variables[0].name == word


SAVED = "// Größe\n" + MODEL


@pytest.mark.parametrize(
    "data",
    [
        *(SAVED.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")),
        *(SAVED.encode(name) for name in ("utf-16-le", "utf-16-be")),
        *(SAVED.replace("\n", end).encode() for end in ("\r\n", "\r")),
        *(SAVED.replace(" ", space).encode() for space in ("\t", "\u00a0", " \u200b")),
        SAVED.replace(" ", "\u00a0").encode("cp1252"),
        SAVED.rstrip().encode(),
        SAVED.replace("->", "\u2192").replace("'", "\u2019").replace("-", "\u2212").encode(),
        SAVED.replace('"done"', "\u201cdone\u201d").encode("cp1252"),
    ],
    ids=lambda data: str(len(data)),
)
def test_files_as_people_save_them(data):
    assert parse_program(decode(data, "my model.txt")) == program(MODEL)


def test_ligatures_from_a_pdf():
    assert expression("\ufb02oor(\ufb01ve)") == expression("floor(five)")


@pytest.mark.parametrize("data", [b"%PDF-1.4", b"PK\x03\x04", b"dtmc\0 module m endmodule"])
def test_other_formats_are_refused(data):
    assert "plain text" in str(only_error(decode, data, "model.pm"))


@pytest.mark.parametrize(
    ("old", "new", "marked", "said"),
    [
        ("dtmc", "DTMC", "DTMC", "write `dtmc`"),
        ("endmodule", "EndModule", "EndModule", "write `endmodule`"),
        ("endmodule", "end module", "module", "one word"),
        ("= 3;", "= 3", "", "expected `;`"),
        ("= 3;", "= 3,5;", "3,5", "write `3.5`"),
        ("= 3;", "= 3000000000;", "3000000000", "largest `int`"),
        ("= 3;", "= 1e999;", "1e999", "too large"),
        ("const int", "const float", "N", "`int`, `double` or `bool`"),
        ("0.4, 0.6", "0.1:0.1:0.9", ":", "low..high:step"),
        ("0.4, 0.6", "0,4; 0,6", ";", "decimals with a point"),
        ("x<N", "x<N && x>0", "&&", "write `&`"),
        ("x<N", "abs(x)<N", "abs", "not a function"),
        ("x<N", "größe<N", "ö", "only the letters"),
        ("(x'=0)", "(x=0)", "=", "a prime"),
        ("dtmc", "\x1b[1mdtmc", "\x1b", "colours"),
        ("->", "=>", ":", "a command is written"),
        ('"done"', "done", "done", 'write `"done"`'),
        ("x :", "init :", "init", "is a keyword"),
        ("endrewards", "endrewards /* x", "/* x\n", "never closed"),
        ("dtmc", "pta", "pta", "timed automata (pta)"),
        ("dtmc", "pomdp", "pomdp", "(pomdp)"),
        ("dtmc", "smg", "smg", "games (smg)"),
        ("[0..N]", "clock", "clock", "(pta)"),
        ("p :", "[0.1,0.2] :", "[", "interval models"),
    ],
)
def test_syntax_errors_name_their_cause(old, new, marked, said):
    found = only_error(program, edited(old, new))
    assert found.span.text == marked
    assert said in str(found)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("pmax=? [ F x=1 ]", "write `Pmax`"),
        ("P<=0.5 [ f x=1 ]", "write `F`"),
        ("P<=0,5 [ F x=1 ]", "write `0.5`"),
        ("P=0.5 [ F x=1 ]", "a question is written"),
        ("P=? [ F x=1 || F x=2 ]", "conditional"),
        ("Pminmax=? [ F x=1 ]", "interval models"),
        ("<<one>> Pmax=? [ F x=1 ]", "games"),
    ],
)
def test_syntax_errors_in_properties(text, said):
    assert said in str(only_error(properties, text))


def test_all_syntax_errors_of_both_files_are_reported():
    model = edited("= 3;", "= ;").replace("x+1", "x+").replace(": 1;", "1;")
    found = errors(load, model, "P=? [ F x= ]\nP=? [ F x=1 ]\nP=? [ F * ]")
    places = [(error.span.source.name, error.span.line) for error in found]
    assert places == [("model.pm", n) for n in (2, 6, 10)] + [("spec.props", n) for n in (1, 3)]
