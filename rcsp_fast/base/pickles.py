"""Pickles that hold a version and public state, so that they outlive any change of layout."""

from typing import Any, ClassVar, Self

from .checks import InputError

VERSION = 1


class Versioned:
    """A class that pickles as its name, `VERSION`, and the keywords of `_from_state`."""

    _classes: ClassVar[dict[str, type["Versioned"]]] = {}

    def __init_subclass__(cls) -> None:
        cls._classes.setdefault(cls.__name__, cls)

    def _state(self) -> dict[str, Any]:
        raise NotImplementedError

    @classmethod
    def _from_state(cls, **state: Any) -> Self:
        return cls(**state)

    def __reduce__(self) -> tuple[Any, ...]:
        own: Any = next(each for each in type(self).__mro__ if Versioned in each.__bases__)
        arguments = own.__name__, VERSION, self._state()
        if type(self) is own:
            return _restore, arguments
        # A user's subclass keeps its type, and the attributes that it added.
        added = {key: each for key, each in vars(self).items() if key not in own._attributes()}
        return _restore, (*arguments, type(self), added)

    @classmethod
    def _attributes(cls) -> set[str]:
        """Return the attributes that the class itself keeps, as its annotations declare them."""
        return {*vars(cls), *vars(cls).get("__annotations__", ())}


def _restore(
    name: str, version: int, state: dict[str, Any], subclass: Any = None, added: Any = None
) -> Any:
    if version > VERSION:
        raise InputError(f"this {name} was pickled by a later release of rcsp-fast")
    thing = Versioned._classes[name]._from_state(**state)
    if subclass is None:
        return thing
    restored = object.__new__(subclass)
    vars(restored).update(vars(thing) | added)
    return restored


_restore.__module__ = "rcsp_fast"  # the one name that every pickle holds
