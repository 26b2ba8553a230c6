"""Finds backends by name, and reads their settings."""

import dataclasses
import types
import typing
from collections.abc import Mapping
from typing import Any, Literal

from swarmlang.errors import UsageError, nearest
from swarmlang.problem.problem import Problem
from swarmlang.runtime.backend import Backend
from swarmlang.runtime.entry_points import installed

_TRUTHS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


def backend(name: str) -> Backend:
    points = installed()
    if name not in points:
        meant = nearest(name, points)
        hint = f"did you mean {meant}?" if meant else f"the backends are {', '.join(points)}"
        raise UsageError(f"there is no backend {name!r}", help=hint)
    try:
        return points[name].load()()
    except Exception as error:  # a plug-in can fail in any way
        raise UsageError(
            f"the backend {name} does not load: {error}", help="reinstall the package that adds it"
        ) from error


def backends() -> dict[str, Backend]:
    """All that load. One broken plug-in must not take the others with it."""
    loaded = {}
    for name in installed():
        try:
            loaded[name] = backend(name)
        except UsageError:
            continue
    return loaded


def accepting(problem: Problem) -> list[str]:
    return [name for name in backends() if refusal_by(name, problem) is None]


def refusal_by(name: str, problem: Problem) -> str | None:
    candidate = backend(name)
    if problem.is_vast and name not in ("auto", "search"):  # no other backend, or plug-in, knows a `Computed` table
        return "its costs are too many to list, and only auto and search work from their formula"
    return candidate.refusal(problem)


def require_acceptance(name: str, problem: Problem) -> None:
    if reason := refusal_by(name, problem):
        raise UsageError(
            f"{name} cannot take this model: {reason}", help=f"use one of: {', '.join(accepting(problem))}"
        )


def settings_for(name: str, given: Mapping[str, Any]) -> Any:
    """The backend's settings, from values or from their text on a command line."""
    kind = backend(name).Settings
    fields, hints = {field.name: field for field in dataclasses.fields(kind)}, typing.get_type_hints(kind)
    values = {}
    for key, value in given.items():
        if (field := fields.get(key.replace("-", "_"))) is None:
            hint = f"its settings are {', '.join(fields)}" if fields else "it has no settings"
            raise UsageError(f"{name} has no setting {key!r}", help=hint)
        values[field.name] = _converted(field, hints[field.name], value)
    return kind(**values)


def _converted(field: dataclasses.Field[Any], hint: Any, value: Any) -> Any:
    text = str(value).strip()
    if typing.get_origin(hint) in (types.UnionType, typing.Union):
        if text.lower() == "none":
            return None
        hint = typing.get_args(hint)[0]
    low, high = field.metadata.get("low"), field.metadata.get("high")
    if hint is bool or typing.get_origin(hint) is Literal:
        choices = _TRUTHS if hint is bool else {str(choice).lower(): choice for choice in typing.get_args(hint)}
        if text.lower() in choices:
            return choices[text.lower()]
        wanted = "true or false" if hint is bool else f"one of {', '.join(choices)}"
    elif hint is str:
        return text
    else:
        try:
            number = hint(text)
            if abs(number) < 2**62 and (low is None or number >= low) and (high is None or number <= high):
                return number
        except ValueError:
            pass
        wanted = "a whole number" if hint is int else "a number"
        wanted += "".join(f" {word} {limit:g}" for word, limit in (("from", low), ("up to", high)) if limit is not None)
    raise UsageError(f"the setting {field.name} must be {wanted}, not {text!r}", help=field.metadata.get("help"))
