"""Text for models and properties files. It parses back to the same tree."""

from collections.abc import Iterable

from mimdp_compiler.syntax import declarations as d
from mimdp_compiler.syntax.expressions import Expr
from mimdp_compiler.syntax.notation import Binding, print_expression
from mimdp_compiler.syntax.numerals import print_value

__all__ = ["print_command", "print_expression", "print_program", "print_properties", "print_value"]

_Lines = list[str]


def print_program(program: d.Program) -> str:
    initial = program.initial
    return _paragraphs(
        _commented(program, [program.type.value]),
        *map(_player, program.players),
        _each((c, _constant(c)) for c in program.constants),
        _each((p, _parameter(p)) for p in program.parameters),
        _each((c, f"constraint {print_expression(c.condition)};") for c in program.constraints),
        _each((f, f"formula {f.name} = {print_expression(f.value)};") for f in program.formulas),
        _each((v, f"global {_variable(v)}") for v in program.globals),
        *map(_module, program.modules_in_order),
        *map(_system, program.systems),
        [f"init {print_expression(initial)} endinit"] if initial else [],
        _labels(program.labels),
        *map(_rewards, program.rewards),
        _comment_lines(program.footnotes),
    )


def print_properties(properties: d.Properties) -> str:
    return _paragraphs(
        _comment_lines(properties.comments),
        _each((c, _constant(c)) for c in properties.constants),
        _labels(properties.labels),
        _each((p, _property(p)) for p in properties.properties),
        _comment_lines(properties.footnotes),
    )


def print_command(command: d.Command) -> str:
    updates = " + ".join(_update(u, len(command.updates) == 1) for u in command.updates)
    return f"[{command.action}] {print_expression(command.guard)} -> {updates};"


def _paragraphs(*paragraphs: _Lines) -> str:
    return "\n".join("\n".join(lines) + "\n" for lines in paragraphs if lines)


def _comment_lines(comments: Iterable[str]) -> _Lines:
    return [_comment(line) for comment in comments for line in comment.splitlines() or [""]]


def _comment(text: str) -> str:
    return ("//" if text[:1] in " \t/" else "// ") + text.rstrip()


def _commented(node: d.Commented, lines: _Lines) -> _Lines:
    if node.remark:
        lines = [*lines[:-1], f"{lines[-1]} {_comment(' '.join(node.remark.splitlines()))}"]
    return _comment_lines(node.comments) + lines


def _each(declarations: Iterable[tuple[d.Commented, str]]) -> _Lines:
    return [line for node, text in declarations for line in _commented(node, [text])]


def _block(node: d.Commented, opening: str, body: _Lines, closing: str) -> _Lines:
    body = body + _comment_lines(node.footnotes)
    return _commented(node, [opening, *(line and "  " + line for line in body), closing])


def _before_colon(expr: Expr) -> str:
    return print_expression(expr, Binding.IMPLICATION)


def _constant(constant: d.Constant) -> str:
    value = f" = {print_expression(constant.value)}" if constant.value else ""
    return f"const {constant.type.value} {constant.name}{value};"


def _parameter(parameter: d.ParameterDeclaration) -> str:
    keyword = "hole" if parameter.is_hole else "param"
    values = ", ".join(map(_values, parameter.values))
    return f"{keyword} {parameter.type.value} {parameter.name} in {{{values}}};"


def _values(item: Expr | d.ValueRange) -> str:
    if isinstance(item, Expr):
        return print_expression(item)
    step = f":{_before_colon(item.step)}" if item.step else ""
    return f"{_before_colon(item.low)}..{_before_colon(item.high)}{step}"


def _labels(labels: Iterable[d.Label]) -> _Lines:
    return _each((x, f'label "{x.name}" = {print_expression(x.value)};') for x in labels)


def _variable(variable: d.Variable) -> str:
    domain = variable.type.value
    if variable.low and variable.high:
        domain = f"[{_before_colon(variable.low)}..{_before_colon(variable.high)}]"
    initial = f" init {print_expression(variable.initial)}" if variable.initial else ""
    return f"{variable.name} : {domain}{initial};"


def _update(update: d.Update, alone: bool) -> str:
    assignments = [f"({a.variable}'={print_expression(a.value)})" for a in update.assignments]
    effect = " & ".join(assignments) or "true"
    if update.probability is None:
        return effect if alone else f"1 : {effect}"
    return f"{_before_colon(update.probability)} : {effect}"


def _module(module: d.Module | d.RenamedModule) -> _Lines:
    if isinstance(module, d.RenamedModule):
        pairs = ", ".join(f"{r.old}={r.new}" for r in module.renamings)
        return _commented(module, [f"module {module.name} = {module.base} [{pairs}] endmodule"])
    variables = _each((v, _variable(v)) for v in module.variables)
    commands = _each((c, print_command(c)) for c in module.commands)
    gap = [""] if variables and commands else []
    return _block(module, f"module {module.name}", variables + gap + commands, "endmodule")


def _titled(keyword: str, name: str) -> str:
    return f'{keyword} "{name}"' if name else keyword


def _rewards(rewards: d.Rewards) -> _Lines:
    items = _each((item, _reward_item(item)) for item in rewards.items)
    return _block(rewards, _titled("rewards", rewards.name), items, "endrewards")


def _reward_item(item: d.RewardItem) -> str:
    action = "" if item.action is None else f"[{item.action}] "
    return f"{action}{_before_colon(item.guard)} : {print_expression(item.value)};"


def _player(player: d.Player) -> _Lines:
    owned = ", ".join([*player.modules, *(f"[{action}]" for action in player.actions)])
    return _block(player, f"player {player.name}", [owned] if owned else [], "endplayer")


def _system(system: d.System) -> _Lines:
    return _block(system, _titled("system", system.name), [_process(system.process)], "endsystem")


def _process(process: d.Process) -> str:
    names = process.names
    parts = [f"({_process(p)})" if p.operands else _process(p) for p in process.operands]
    match process.operator:
        case d.Composition.MODULE:
            return names[0]
        case d.Composition.REFERENCE:
            return f'"{names[0]}"'
        case d.Composition.RESTRICT:
            return f" |[{', '.join(names)}]| ".join(parts)
        case d.Composition.HIDE:
            return f"{parts[0]} / {{{', '.join(names)}}}"
        case d.Composition.RENAME:
            pairs = map("<-".join, zip(names[::2], names[1::2], strict=True))
            return f"{parts[0]} {{{', '.join(pairs)}}}"
    return f" {process.operator.value} ".join(parts)


def _property(item: d.Property) -> str:
    name = f'"{item.name}": ' if item.name else ""
    return f"{name}{print_expression(item.value, Binding.CONDITIONAL)};"
