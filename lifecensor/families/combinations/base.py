"""What all combinations share: a formula in those of their parts, and a family made from it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_

import numpy as np

from ..._typing import Array, Values
from ..._upstream import Ranges
from ...distributions.custom import CustomLifetime
from ...distributions.declaration import Declaration, Recipe, listed
from ...distributions.formulas import text
from ...distributions.formulas.law import Formula, Support
from ..declared import declared_family
from ..family import Family
from ..rules import Caveat, Rules


class Combination(Rules, ABC):
    """A family made from `parts`. Its parameters are theirs, in order, and then its `own`."""

    kind: str
    own: Ranges
    # The survival function, in which S1, S2 and so on are those of the parts.
    template: str
    # The parameter from which the parts count their time, if that is not zero.
    origin = ""
    # The parameter that covariates act on; by default that of the first part.
    location: str | None = None

    def __init__(self, *parts: Family) -> None:
        self.parts = parts
        self.lacks = max(part.rules.lacks for part in parts)
        self.spiky = self.spiky or any(part.rules.spiky for part in parts)
        for part in parts:
            if part.rules.relative:
                raise ValueError(f"Apply ph last, as in ph({self.kind}(...)), not to a part.")
            for name in self.own.keys() & self._names(0, part).values():
                raise ValueError(f"{part.name} has a parameter {name!r}, which {self.kind} adds.")

    @abstractmethod
    def logsf(self, parts: Sequence[Array], **own: Values) -> Array:
        """The logarithm of `template` from the parts' logarithms, for parts without a formula."""

    @abstractmethod
    def logpdf(self, logsf: Sequence[Array], logpdf: Sequence[Array], **own: Values) -> Array:
        """Likewise the log density."""

    @property
    def support(self) -> Support:
        return self.parts[0].support

    def settled(self, failures: Array, weights: Array) -> Family:
        parts = [part.rules.settled(failures, weights) or part for part in self.parts]
        return type(self)(*parts).family()

    def spike(self, eta: Sequence[Array], failures: Array) -> Array:
        members = zip(self.parts, self.split(eta))
        return reduce(or_, (part.rules.spike(member, failures) for part, member in members))

    def in_order(self, eta: Sequence[Array]) -> Sequence[Values]:
        *members, own = self.split(eta)
        return self.joined([p.rules.in_order(m) for p, m in zip(self.parts, members)], *own)

    def caveats(self, eta: Sequence[Array]) -> list[Caveat]:
        members = zip(self.parts, self.split(eta))
        return [caveat for part, member in members for caveat in part.rules.caveats(member)]

    def limits(self) -> dict[tuple[str, float], str]:
        """The family that is approached as a parameter goes to a value."""
        return {}

    def _names(self, i: int, part: Family) -> dict[str, str]:
        """What the parameters of a part are called here."""
        return {name: name + (str(i + 1) if len(self.parts) > 1 else "") for name in part.names}

    def split(self, eta: Sequence[Array]) -> list[Sequence[Array]]:
        """The linked parameters of each part, and then the combination's own."""
        ends = np.cumsum([0, *(len(part.names) for part in self.parts), len(self.own)])
        signed = self.joined([eta[start:stop] for start, stop in zip(ends, ends[1:])])
        values = [*map(np.asarray, signed), *eta[ends[-2] :]]
        return [values[start:stop] for start, stop in zip(ends, ends[1:])]

    def joined(self, members: Sequence[Sequence[Values]], *own: Values) -> list[Values]:
        """Linked parameters from the parts' own, whose links may have the other sign."""
        pairs = (zip(part.links.values(), eta) for part, eta in zip(self.parts, members))
        return [*(link.sign * value for pair in pairs for link, value in pair), *own]

    def _formula(self) -> Formula | None:
        if not all(part.sf for part in self.parts):
            return None
        trees = {}
        for i, part in enumerate(self.parts):
            names = {old: text.parse(new) for old, new in self._names(i, part).items()}
            names["t"] = text.parse(f"t - {self.origin}" if self.origin else "t")
            trees[f"S{i + 1}"] = text.with_names(text.parse(part.sf), names)
        return Formula("sf", text.printed(text.with_names(text.parse(self.template), trees)))

    def _members(
        self, t: Array, params: dict[str, Values]
    ) -> Iterator[tuple[Family, Array, list[Array]]]:
        """Each part, with its own time and linked parameters."""
        for i, part in enumerate(self.parts):
            names = self._names(i, part)
            eta = [link(params[names[name]]) for name, link in part.links.items()]
            yield part, t - params[self.origin] if self.origin else t, eta

    def _numeric_logsf(self, t: Array, /, **params: Values) -> Array:
        logsf = [part.log_survival(age, eta) for part, age, eta in self._members(t, params)]
        return self.logsf(logsf, **{name: params[name] for name in self.own})

    def _numeric_logpdf(self, t: Array, /, **params: Values) -> Array:
        members = list(self._members(t, params))
        logsf = [part.log_survival(age, eta) for part, age, eta in members]
        logpdf = []
        for part, age, eta in members:
            y = np.log(age)
            logpdf.append(part.rows(y, eta, 1.0, 0.0).value - y)
        return self.logpdf(logsf, logpdf, **{name: params[name] for name in self.own})

    def family(self) -> Family:
        ranges = {
            self._names(i, part)[name]: (link.low, link.high)
            for i, part in enumerate(self.parts)
            for name, link in part.links.items()
        }
        formula, first = self._formula(), self.parts[0]
        declared = Declaration(
            listed(ranges | self.own),
            self.support,
            formula,
            logsf=None if formula else self._numeric_logsf,
            logpdf=None if formula else self._numeric_logpdf,
            recipe=Recipe(self.kind, tuple(part.dist for part in self.parts)),
        )
        name = f"{self.kind}({', '.join(part.name for part in self.parts)})"
        location = self.location or first.names[first.location]
        dist = CustomLifetime(declaration=declared, name=name)
        return replace(declared_family(dist, declared, self, location), limits=self.limits())
