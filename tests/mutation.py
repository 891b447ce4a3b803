"""Test a judge with many small changes to its exercise's solution.

    assert_judged(lesson10.must_cover, {"z[j] == 0 -> z[j] <= 0": "z is never negative"})

Each change makes a *mutant*. A judge must refuse every mutant that is not a right answer too.
"""

import ast
import copy
import inspect
import textwrap
import warnings
from collections import Counter
from collections.abc import Iterator
from itertools import count, permutations

from badto_lite.exercises.exercise import Wrong

OPERATORS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div, ast.Add],
    ast.Div: [ast.Mult, ast.FloorDiv],
    ast.FloorDiv: [ast.Div],
    ast.Mod: [ast.FloorDiv],
    ast.Pow: [ast.Mult],
    ast.BitAnd: [ast.BitOr],
    ast.BitOr: [ast.BitAnd, ast.BitXor],
    ast.BitXor: [ast.BitOr, ast.BitAnd, ast.Sub],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE, ast.Eq],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE, ast.Eq],
    ast.Eq: [ast.LtE, ast.GtE, ast.NotEq],
    ast.NotEq: [ast.Eq],
    ast.In: [ast.NotIn],
    ast.NotIn: [ast.In],
    ast.Is: [ast.IsNot],
    ast.IsNot: [ast.Is],
}
_PAIRS = (
    "min:max minimum:maximum argmin:argmax any:all ceil:floor Minimize:Maximize mean:median sem:std"
)
OPPOSITES = {"sum": "max"} | {
    a: b for pair in _PAIRS.split() for a, b in permutations(pair.split(":"))
}
MOST_PASSES = 100_000  # of all the loops in one call: a mutant's may be endless


def assert_judged(exercise, equivalent=()):
    """The judge accepts the solution, and of its mutants just those that are named `equivalent`."""
    assert exercise.check(exercise._solution).passed
    tried = dict(mutants(exercise._solution))
    assert tried, "the solution offers nothing to change"
    accepted = {name for name, answer in tried.items() if _accepts(exercise, answer)}
    survivors, stale = sorted(accepted - set(equivalent)), sorted(set(equivalent) - accepted)
    assert not survivors, "Mend the judge, or say why these are right:\n" + "\n".join(survivors)
    assert not stale, "These are refused, or are no longer made:\n" + "\n".join(stale)


def mutants(function):
    """(name, function) for each mutant. A name reads "a <= b -> a < b", with " #2" on a repeat."""
    definition = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    definition.decorator_list = []
    parameters = [argument.arg for argument in definition.args.args]
    sources, names = {ast.unparse(definition)}, Counter()
    for parent, field, index in list(_places(definition)):
        old = getattr(parent, field) if index is None else getattr(parent, field)[index]
        for new in _changes(old, parent, field, parameters):
            # A bare name or number says too little, so show what it stands in.
            shown = parent if isinstance(old, ast.Name | ast.Constant) else old
            before = _headline(shown)
            _put(parent, field, index, new)
            source, after = ast.unparse(definition), _headline(new if shown is old else parent)
            _put(parent, field, index, old)
            if source not in sources:
                sources.add(source)
                names[name := f"{before} -> {after}"] += 1
                name += f" #{names[name]}" * (names[name] > 1)
                yield name, _compiled(source, function)


def _places(node):
    """Where each statement and expression of a function stands, its annotations aside."""
    for field, value in ast.iter_fields(node):
        if field in ("annotation", "returns") or isinstance(value, ast.arguments):
            continue
        for index, child in enumerate(value) if isinstance(value, list) else [(None, value)]:
            if isinstance(child, ast.AST):
                yield node, field, index
                yield from _places(child)


def _changes(node, parent, field, parameters):
    """What a slip might have put in place of `node`."""
    if isinstance(getattr(node, "ctx", None), ast.Store):
        return
    if field == "iter":  # a loop that stops short
        for part in "[:1]", "[1:]", "[:-1]":
            yield ast.parse(f"list({ast.unparse(node)}){part}", mode="eval").body
    match node:
        case ast.BinOp() | ast.BoolOp() | ast.AugAssign():
            yield from (_with(node, op=op()) for op in OPERATORS.get(type(node.op), []))
            if isinstance(node, ast.BinOp):
                yield from (node.left, node.right)
            yield from getattr(node, "values", [])
        case ast.Compare():
            for k, old in enumerate(node.ops):
                for op in OPERATORS[type(old)]:
                    yield _with(node, ops=[*node.ops[:k], op(), *node.ops[k + 1 :]])
        case ast.UnaryOp():
            yield node.operand
        case ast.IfExp():
            yield from (node.body, node.orelse)
        case ast.Constant(value=bool()):
            yield ast.Constant(not node.value)
        case ast.Constant(value=int() | float()):
            yield from (ast.parse(repr(node.value + d), mode="eval").body for d in (1, -1))
        case ast.Name() if node.id in parameters:
            if not isinstance(parent, ast.Attribute):
                yield from (ast.Name(other) for other in parameters if other != node.id)
        case ast.Name() if node.id in OPPOSITES:
            yield ast.Name(OPPOSITES[node.id])
        case ast.Attribute() if node.attr in OPPOSITES:
            yield _with(node, attr=OPPOSITES[node.attr])
        case ast.Call(args=[only]) if ast.unparse(node.func) not in ("int", "float", "bool"):
            if not isinstance(only, ast.Starred):
                yield only
        case ast.List() | ast.Set():
            for k in range(len(node.elts)):
                yield _with(node, elts=node.elts[:k] + node.elts[k + 1 :])
        case ast.comprehension() if node.ifs:
            yield _with(node, ifs=[])
        case ast.If():
            yield from (_with(node, test=ast.Constant(always)) for always in (True, False))
        case ast.Break() | ast.Continue() | ast.Expr(value=ast.Call()):
            yield ast.Pass()


def _with(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _put(parent, field, index, node):
    if index is None:
        setattr(parent, field, node)
    else:
        getattr(parent, field)[index] = node


def _headline(node):
    return ast.unparse(node).strip().splitlines()[0]


def _compiled(source, original):
    """The mutant as a function that raises Wrong whatever goes wrong with it."""
    module = ast.parse(source)
    for loop in ast.walk(module):
        if isinstance(loop, ast.For | ast.While):
            loop.body[:0] = ast.parse(f"assert next(_passes) < {MOST_PASSES}").body
    names = dict(original.__globals__)
    with warnings.catch_warnings(action="ignore"):
        exec(compile(ast.unparse(module), "<mutant>", "exec"), names)

    def answer(*arguments):
        names["_passes"] = count()
        try:
            result = names[original.__name__](*arguments)
            result = list(result) if isinstance(result, Iterator) else result
        except Exception as error:
            raise Wrong(str(error)) from None
        if result is None:
            raise Wrong("It returned nothing.")
        return result

    return answer


def _accepts(exercise, answer):
    """The judge's verdict, without the cost of its picture. A judge that crashes fails the test."""
    try:
        with warnings.catch_warnings(action="ignore"):
            exercise._judge(answer)
    except Wrong:
        return False
    return True
