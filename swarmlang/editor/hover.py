"""Says what a name stands for: its type, its size and its first labels."""

import math
from collections.abc import Mapping

from swarmlang.base.tables import Dimension, Parameter
from swarmlang.checker.scope import Entity
from swarmlang.data.cells.table import quoted
from swarmlang.editor.names import Origin
from swarmlang.syntax import tree
from swarmlang.typed.conversions import describe
from swarmlang.typed.expressions import Unknown

_LABELS = 6


def description(origin: Origin, entities: Mapping[str, Entity]) -> list[str]:
    """The declaration as it was written, and then what the data adds to it, a line at a time."""
    node = origin.node
    heading = f"dim {node.span.text}" if isinstance(node, tree.Dim) else node.span.text
    if isinstance(node, tree.For | tree.Binder):
        over = node.over if isinstance(node, tree.For) else node.dim
        entity = entities.get(over.text) if isinstance(over, tree.Name) else None
        return [heading, *map(_items, dict.fromkeys(indices(entity)))]
    if (entity := entities.get(origin.name.text)) is None:
        return [heading]
    dims = dict.fromkeys(dim for dim in (*indices(entity), values(entity)) if dim is not None)
    return [heading, *([] if isinstance(entity, Dimension) else [_kind(entity)]), *map(_items, dims)]


def indices(entity: Entity | None) -> tuple[Dimension, ...]:
    if entity is None:
        return ()
    return (entity,) if isinstance(entity, Dimension) else entity.domain if isinstance(entity, Unknown) else entity.dims


def values(entity: Entity | None) -> Dimension | None:
    """The items or texts that it gives, unless it gives numbers."""
    if entity is None or isinstance(entity, Dimension):
        return None
    if isinstance(entity, Parameter):
        return entity.codomain
    return entity.target if isinstance(entity, Unknown) else entity.body.type


def _kind(entity: Entity) -> str:
    shape = [len(dim) for dim in indices(entity)]
    size = " × ".join(f"{length:,}" for length in shape) + (f" = {math.prod(shape):,}" if len(shape) > 1 else "")
    assert not isinstance(entity, Dimension)
    if isinstance(entity, Unknown):
        if entity.target is None:
            return f"a decision: a {entity.kind} of {size} candidates"
        return f"a decision: {size} choices, each an item of {entity.target.name}{' or none' * entity.optional}"
    if isinstance(entity, Parameter):
        number = "a decimal number" if entity.values.dtype.kind == "f" else "a whole number"
        item = entity.codomain is not None and ("text" if entity.is_text else f"an item of {entity.codomain.name}")
        role, each = "data", entity.unit.value if entity.unit else item or number
    else:
        role, each = "depends on a decision" if entity.body.decides else "follows from the data", describe(entity.body)
    return f"{role}: {size} entries, each {each}" if shape else f"{role}: {each}"


def _items(dim: Dimension) -> str:
    first = ", ".join(map(quoted, dim.labels[:_LABELS])) + (", ..." if len(dim) > _LABELS else "")
    return f"{dim.name} has {len(dim):,} item{'s' * (len(dim) != 1)}{': ' * bool(first)}{first}"
