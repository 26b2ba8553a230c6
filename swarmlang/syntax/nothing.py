"""Gives `none` its meaning in a table's cells and default, unless the model declares that name for itself."""

from dataclasses import replace

from swarmlang.errors import ModelError
from swarmlang.syntax import tree


def with_none_in_tables(statements: tuple[tree.Node, ...]) -> tuple[tree.Node, ...]:
    declarations = (node for node in statements if isinstance(node, tree.Dim | tree.Param | tree.Var | tree.Let))
    if any(node.name.text == "none" for node in declarations):
        return statements
    return tuple(_param(node) if isinstance(node, tree.Param) else node for node in statements)


def _param(param: tree.Param) -> tree.Param:
    """A cell that says `none` is a gap, which takes the default. So that must be `none` too."""
    found: list[tree.Nothing] = []

    def cell(node: tree.Node) -> tree.Node:
        match node:
            case tree.Name(text="none"):
                found.append(tree.Nothing(node.span))
                return found[-1]
            case tree.ListOf():
                return replace(node, items=tuple(map(cell, node.items)))
            case tree.DictOf():
                return replace(node, entries=tuple((key, cell(value)) for key, value in node.entries))
        return node

    value, default = (node and cell(node) for node in (param.value, param.default))
    if found and default and not isinstance(default, tree.Nothing):
        message = f"{param.name.text} holds `none`, but its default is {default.span.text}"
        raise ModelError(message, found[0].span, help="write `default none`")
    return replace(param, value=value, default=found[-1]) if found else param
