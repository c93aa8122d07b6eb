"""The part that each column plays, as flags give it and as `search` fills in the rest."""

from collections.abc import Callable

from ..exceptions import DataError
from . import names
from .columns import Column, Table
from .options import Doubt, Options, way

_DESCRIPTIONS = {
    "time": "the lifetimes",
    "start": "the dates of entering service",
    "end": "the dates of failure",
}


def find(columns: list[Column], flag: str, name: str) -> Column:
    """The column that a flag names."""
    tests: tuple[Callable[[Column], bool], ...] = (
        lambda column: column.name == name,
        lambda column: column.name.lower() == name.lower().strip(),
        lambda column: column.key == names.normal(name),
    )
    for test in tests:
        found = list(filter(test, columns))
        if len(found) == 1:
            return found[0]
        if found:
            raise DataError(f"Several columns are named {name!r}; give --{flag} a column's number.")
    if name.isdigit() and 0 < int(name) <= len(columns):
        return columns[int(name) - 1]
    header = [column.name for column in columns]
    raise DataError(f"There is no column {name!r} for --{flag}; the columns are {header}.")


class Roles(dict[str, Column]):
    """The column of each role: as the options say, or else by its header and its cells."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.settled = set(options.columns)
        if self.settled & {"status", "censored"}:
            self.settled |= {"status", "censored"}
        for role, name in options.columns.items():
            if name != "none":
                everything = role == "time" and name == "all"
                self[role] = table.columns[0] if everything else find(table.columns, role, name)
        if len(set(self.values())) < len(self) - self._doubles_as_cause():
            raise DataError("One column cannot have two roles.")
        if {"status", "censored"} <= self.keys():
            raise DataError("Give --status or --censored, not both.")
        self.ignored = [find(table.columns, "ignore", name) for name in options.ignore]
        self.returns: list[Column] = []  # the periods of a warranty chart

    def _doubles_as_cause(self) -> bool:
        return "cause" in self and self["cause"] is self.get("status")

    def free(self) -> list[Column]:
        """The columns that are still to be accounted for."""
        taken = [*self.values(), *self.ignored, *self.returns]
        return [
            column
            for column in self.table.columns
            if column not in taken and column.name not in self.options.covariates
        ]

    def is_open(self, *roles: str) -> bool:
        return not any(role in self or role in self.settled for role in roles)

    def best(self, role: str, columns: list[Column]) -> list[Column]:
        """Those whose headers name a role most surely."""
        ranks = {c: rank for c in columns if (rank := names.rank(role, c.key)) is not None}
        return [column for column, rank in ranks.items() if rank == min(ranks.values())]

    def take(self, role: str, found: list[Column]) -> None:
        """Give an open role to the one column that was `found`, if any."""
        if not found or not self.is_open(role):
            return
        if len(found) > 1:
            what = _DESCRIPTIONS.get(role, f"the {role.replace('_', ' ')}")
            raise Doubt(
                f"Several columns could hold {what}.",
                *(way(f"{column.name!r} does", **{role: column.handle}) for column in found),
            )
        self[role] = found[0]

    def numeric(self) -> list[Column]:
        return [column for column in self.free() if column.is_numeric]

    def numeric_or_empty(self) -> list[Column]:
        return [column for column in self.free() if column.is_numeric or not column.sample]
