"""Refusing an argument of the wrong type, by the annotations of a public function. Each still checks its own values.

Pydantic's `validate_call` does not serve. It takes `draws=True` for 1, reads one name in place of a list as its
letters, and refuses the empty list that R sends for an empty dict.
"""

import dataclasses
import functools
import inspect
import types
import typing
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import Any, NamedTuple, ParamSpec, TypeVar

from .errors import InputError, is_single
from .interfaces import option

_Parameters = ParamSpec("_Parameters")
_Returned = TypeVar("_Returned")


class _Rule(NamedTuple):
    allows: Callable[[Any], bool]
    wanted: str


def is_dict(value: Any) -> bool:
    """Whether it is a dict, or R's empty list."""
    return isinstance(value, Mapping) or (isinstance(value, list | tuple) and not value)


def _is_axes(value: Any) -> bool:
    return hasattr(value, "set_xlabel") if is_single(value) else all(map(_is_axes, value))


def _rule(parameter: inspect.Parameter) -> _Rule | None:
    annotation = parameter.annotation
    is_union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    options = typing.get_args(annotation) if is_union else [annotation]
    kinds = {typing.get_origin(kind) or kind for kind in options} - {types.NoneType, types.EllipsisType}
    if parameter.name == "ax":
        return _Rule(_is_axes, "Matplotlib axes")
    if kinds == {bool}:
        return _Rule(lambda value: is_single(value) and not isinstance(value, str), "True or False")
    if kinds <= {str, int, float}:
        return _Rule(is_single, "one name" if str in kinds else "one number")
    if kinds == {Mapping} and parameter.default is None:  # one that is required has a message with an example
        return _Rule(is_dict, "a dict")
    if kinds == {Executor}:
        return _Rule(lambda value: hasattr(value, "submit"), "an executor of concurrent.futures")
    if isinstance(annotation, type) and dataclasses.is_dataclass(annotation):
        return _Rule(lambda value: isinstance(value, annotation), f"a {annotation.__name__}")
    return None


def checked(function: Callable[_Parameters, _Returned]) -> Callable[_Parameters, _Returned]:
    """The function, with an `InputError` for each argument that is not of the kind that it takes."""
    parameters = inspect.signature(function).parameters
    rules = {name: rule for name, parameter in parameters.items() if (rule := _rule(parameter))}

    @functools.wraps(function)
    def call(*positional: _Parameters.args, **named: _Parameters.kwargs) -> _Returned:
        for name, value in [*zip(parameters, positional, strict=False), *named.items()]:
            if value is not None and name in rules and not rules[name].allows(value):
                by_name = name not in named and parameters[name].default is not inspect.Parameter.empty
                hint = " If it is meant for another argument, give it by that name." if by_name else ""
                raise InputError(f"{name} must be {rules[name].wanted}, but its type is {type(value).__name__}.{hint}")
        return function(*positional, **named)

    return call


def refuse_any_given(reason: str, **arguments: object) -> None:
    """Refuse the first of some arguments that is not None. The reason follows its name."""
    if given := [name for name, value in arguments.items() if value is not None]:
        raise InputError(f"{option(given[0])} {reason}. Leave it out.")
