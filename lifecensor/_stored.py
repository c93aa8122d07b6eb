"""Pickles that hold versioned state, and so outlive a change to the package's insides."""

from dataclasses import fields, is_dataclass
from typing import ClassVar, Self, SupportsIndex

from ._typing import State


class Stored:
    """Pickled as the `_state` that builds it again, under a name from `storage.pickles`."""

    # The public attributes that it sets or caches itself. Any others are a user's, and are kept.
    _BUILT: ClassVar[tuple[str, ...] | None] = None

    def _state(self) -> State:
        assert is_dataclass(self)
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def _from_state(cls, state: State) -> Self:
        return cls(**state)

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[object, ...]:
        from .storage.pickles import KINDS, reduce_fields

        if type(self) not in KINDS:  # a user's subclass, whose state only Python knows
            return super().__reduce_ex__(protocol)
        call = reduce_fields(KINDS[type(self)], self._state())
        if self._BUILT is None:
            return call
        public = {name: value for name, value in vars(self).items() if name[0] != "_"}
        added = {name: value for name, value in public.items() if name not in self._BUILT}
        return *call, added or None

    def __setstate__(self, attributes: State) -> None:
        from .storage.unversioned import upgrade

        vars(self).update(upgrade(type(self), attributes, self._BUILT or ()))
