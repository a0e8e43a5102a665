"""Replaces the names of local variables by their places, so that renaming a variable leaves a syntax tree the same."""

import ast
from collections.abc import Iterable, Iterator, Mapping

_COMPREHENSIONS = ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp
_FUNCTIONS = ast.FunctionDef, ast.Lambda


def number_locals(node: ast.AST, outer: Mapping[str, str]) -> None:
    """Changes the tree in place. `outer` holds the new names of the variables of the scopes round it."""
    if isinstance(node, _FUNCTIONS):
        _number_function(node, outer)
    elif isinstance(node, _COMPREHENSIONS):
        # The first iterable alone is evaluated outside the comprehension.
        first = node.generators[0]
        iterable, first.iter = first.iter, ast.Constant(None)
        inner = _numbered(outer, [name for loop in node.generators for name in _bound_in(loop.target)])
        for child in ast.iter_child_nodes(node):
            number_locals(child, inner)
        number_locals(iterable, outer)
        first.iter = iterable
    else:
        if isinstance(node, ast.Name):
            node.id = outer.get(node.id, node.id)
        elif isinstance(node, ast.Nonlocal):
            node.names = [outer.get(name, name) for name in node.names]
        elif isinstance(node, ast.ExceptHandler | ast.MatchAs | ast.MatchStar) and node.name:
            node.name = outer.get(node.name, node.name)
        for child in ast.iter_child_nodes(node):
            number_locals(child, outer)


def parameter_places(statement: ast.AST) -> Iterator[tuple[str, str, int]]:
    """For each parameter of a function or of a class's methods: the name that is called, its name and its place."""
    for node in statement.body if isinstance(statement, ast.ClassDef) else [statement]:
        if isinstance(node, ast.FunctionDef):
            called = getattr(statement, "name", "") if node.name == "__init__" else node.name
            yield from ((called, parameter.arg, place) for place, parameter in enumerate(node.args.args))


def keywords_used(nodes: Iterable[ast.AST]) -> Iterator[tuple[str, str]]:
    """The name that is called and the keyword, for each keyword of each call. `partial` calls its first argument."""
    for call in (node for node in nodes if isinstance(node, ast.Call)):
        for called in (call.func, *call.args[:1]):
            name = getattr(called, "id", None) or getattr(called, "attr", "")
            yield from ((name, keyword.arg) for keyword in call.keywords if keyword.arg)


def _number_function(function: ast.FunctionDef | ast.Lambda, outer: Mapping[str, str]) -> None:
    """A parameter that can only be passed by its keyword keeps that name."""
    signature, body = function.args, function.body if isinstance(function.body, list) else [function.body]
    for child in (signature, *getattr(function, "decorator_list", ())):
        number_locals(child, outer)
    parameters = [*signature.posonlyargs, *signature.args, *filter(None, (signature.vararg, signature.kwarg))]
    declared = [node for statement in body for node in _in_scope(statement)]
    not_local = {name for node in declared if isinstance(node, ast.Global | ast.Nonlocal) for name in node.names}
    variables = [name for statement in body for name in _bound_in(statement) if name not in not_local]
    inner = _numbered(outer, [*(parameter.arg for parameter in parameters), *variables])
    inner |= {parameter.arg: f"#{parameter.arg}" for parameter in signature.kwonlyargs}
    for parameter in parameters:
        parameter.arg = inner[parameter.arg]
    for statement in body:
        number_locals(statement, inner)


def _numbered(outer: Mapping[str, str], names: list[str]) -> dict[str, str]:
    """No identifier starts with #. Under that key stands the depth of the scope."""
    depth = outer.get("#", "") + "#"
    return {**outer, "#": depth} | {name: f"{depth}{place}" for place, name in enumerate(dict.fromkeys(names))}


def _bound_in(statement: ast.AST) -> Iterator[str]:
    for node in _in_scope(statement):
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id
        elif isinstance(node, ast.ExceptHandler | ast.MatchAs | ast.MatchStar) and node.name:
            yield node.name


def _in_scope(node: ast.AST) -> Iterator[ast.AST]:
    """The node and all below it, but for inner functions and the variables of comprehensions."""
    if isinstance(node, (*_FUNCTIONS, ast.ClassDef)):
        return
    yield node
    for child in [node.iter, *node.ifs] if isinstance(node, ast.comprehension) else ast.iter_child_nodes(node):
        yield from _in_scope(child)
