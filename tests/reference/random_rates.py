"""Seeded random families for continuous time and the long run, as text.

Parameters sit in rates, guards, targets, labels, rewards, a range and the initial state. Members
often have several bottom components, and some are ill defined.
"""

import random

SIZES = {"p": 5, "q": 5, "r": 3}


def rate_family(seed, kind, stiff=False):
    draw = random.Random(seed)
    size = draw.randint(2, 6)

    def test():
        name = draw.choice("pqr")
        return f"{name}{draw.choice(['<=', '>=', '=', '!='])}{draw.randrange(SIZES[name])}"

    def either(make, chance=0.35):
        return f"({test()} ? {make()} : {make()})" if draw.random() < chance else f"{make()}"

    def state():
        return draw.randrange(size)

    def rate():
        scale = 10.0 ** draw.randint(-4, 2) if stiff else 1
        factor = draw.choice(["", "", "", "*p", "*(q+1)", "/(r+1)"])
        return f"{draw.choice([0.1, 0.2, 0.5, 1.3, 3]) * scale!r}{factor}"

    def chance():
        scale = 10.0 ** -draw.randint(0, 6) if stiff else 1
        return f"{draw.choice([0.05, 0.1]) * scale!r}{draw.choice(['', '', '*p', '*(r+2)'])}"

    def branches():
        count = draw.choice([1, 1, 2, 3])
        weights = [either(rate if kind == "ctmc" else chance, 0.15) for _ in range(count)]
        if kind != "ctmc":
            weights[0] = "1" + "".join(f"-{weight}" for weight in weights[1:])
        return " + ".join(f"{weight} : (x'={either(state, 0.2)})" for weight in weights)

    def condition(share):
        cases = [f"x={x}" + f" & {test()}" * (draw.random() < 0.3) for x in range(size)]
        return " | ".join(f"({case})" for case in cases if draw.random() < share) or "false"

    commands = [
        f"[{draw.choice(['', '', 'go'])}] x={x}{f' & {test()}' * (draw.random() < 0.3)}"
        f" -> {branches()};"
        for x in range(size)
        for _ in range(draw.choice([1, 2, 2, 3] + [0] * (x > 0)))
    ]
    top = f"(p=4 ? {size - 2} : {size})" if size > 2 and draw.random() < 0.15 else size
    amounts = [0, 1, 7, -2] if draw.random() < 0.2 else [0, 1, 7]
    items = [f"x={x} : {either(lambda: draw.choice(amounts))};" for x in range(size)]
    items += [f"{condition(0.6)} : p + 2*q + r/2;"] * (draw.random() < 0.4)
    items += [f"[go] true : {either(lambda: draw.choice([1, 3]))};"] * (draw.random() < 0.6)
    flip = "0.3 : (y'=!y) + 0.7 : true" if draw.random() < 0.4 else "true"
    return "\n".join(
        [
            kind,
            *(f"param int {name} in {{0..{count - 1}}};" for name, count in SIZES.items()),
            f"module m x : [0..{top}] init {either(lambda: draw.randrange(2), 0.2)};",
            *commands,
            "[go] false -> true; endmodule",
            f"module n y : bool; [go] true -> {flip}; endmodule",
            f'label "a" = {condition(0.8)};',
            f'label "b" = {condition(0.35)} | y & x=0;',
            'rewards "r"',
            *items,
            "endrewards",
        ]
    )


def queries(short, long):
    """Each has `{}` for its bound or its direction. Times are whole, so they serve as steps too."""
    paths = [
        '"a" U "b"',
        'G "a"',
        '"a" W "b"',
        f'"a" U<={short} "b"',
        f'F<={long} "b"',
        f'G<={long} "a"',
        f'"a" U[{short},{long}] "b"',
        f'F[{short},{short}] "b"',
        f'G[1,{short}] "a"',
        f'"a" U>={short} "b"',
        '"a" U>0 "b"',
    ]
    rewards = ['F "b"', f"C<={short}", f"C<={long}", "I=0", f"I={short}", f"I={long}", "S"]
    found = [f"P{{}} [ {path} ]" for path in paths] + ['S{} [ "b" ]', 'S{} [ "a" ]']
    return found + [f'R{{{{"r"}}}}{{}} [ {path} ]' for path in rewards]
