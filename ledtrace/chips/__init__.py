"""A profile for each decoder: all that the tools need to know of it. Each is the module of its id."""

import pkgutil
from functools import cache
from importlib import import_module

from ledtrace.chips._profile import Chain as Chain
from ledtrace.chips._profile import Pin as Pin
from ledtrace.chips._profile import Profile as Profile
from ledtrace.chips._profile import Role as Role
from ledtrace.chips._values import Value


@cache
def _ids() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]


def profile(decoder_id: str) -> Profile:
    """A decoder that is not ledtrace's gets an empty one."""
    if decoder_id not in _ids():
        return Profile(decoder_id)
    return import_module(f"{__name__}.{decoder_id}").PROFILE


def profiles() -> list[Profile]:
    return [profile(decoder_id) for decoder_id in _ids()]


@cache
def value_of(decoder_id: str, class_id: str) -> Value:
    return profile(decoder_id).values.get(class_id, Value())
