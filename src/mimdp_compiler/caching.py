"""Remembers a method's results in its object. `functools.cache` would keep that alive."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Method = TypeVar("Method", bound=Callable[..., Any])


def cached_method(method: Method) -> Method:
    """Its arguments are hashable, and are given by position."""

    @wraps(method)
    def cached(self: object, *arguments: object) -> object:
        results = vars(self).setdefault(method.__qualname__, {})
        if arguments not in results:
            results[arguments] = method(self, *arguments)
        return results[arguments]

    return cast(Method, cached)
