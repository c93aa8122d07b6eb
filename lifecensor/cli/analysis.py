"""From flags to a model and its tables."""

import re
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import patsy
from scipy import stats

from .._limits import MAX_SIMULATED_UNITS, check_count
from ..bayes.priors import Gamma, Prior
from ..distributions.declaring import make_family
from ..exceptions import DataError
from ..models import censoring
from ..models.base import LifetimeModel, relabel, row_keywords
from ..models.formula import names_in
from ..models.problem import problem_of
from ..report.questions import Questions, Use
from ..tables.options import KEYWORDS, Options, flags_of
from ..tables.source import MODELLED, Source, read_source

# The name of a family that is given by --sf or --cdf.
_OWN = "your formula"


def read(args: Namespace, command: str) -> Source:
    keywords = {name: getattr(args, name) for name in KEYWORDS}
    left, _, right = (args.formula or "").rpartition("~")
    if left.strip() not in ("", "time"):
        keywords["time"] = args.time or re.sub(r"^Q\(['\"](.*)['\"]\)$", r"\1", left.strip())
    covariates = frozenset(names_in({"": "~" + right}) if args.formula else ())
    options = Options(covariates=covariates).having(flags_of(keywords))
    return read_source(Path(args.file), options, command)


def describe(source: Source) -> list[str]:
    used = ", ".join(f"{role} from {name!r}" for role, name in source.columns.items())
    unused = [f"Not used: {', '.join(map(repr, source.unused))}"] if source.unused else []
    return [f"Columns: {used}", *unused, *source.notes]


def build_model(args: Namespace, source: Source, dist: str | None = None) -> LifetimeModel:
    """The model that the file's columns call for. Its errors name rows by their line.

    Without a `dist` it is only the data's holder, and flags about parameters are left out.
    """
    frame, keywords = source.frame, {} if dist is None else _family_options(args, dist)
    roles = [role for role in MODELLED if role in frame and role != "time"]
    model: type[LifetimeModel] = censoring.CensoredModel
    if args.n is not None or "removed" in roles:
        model = censoring.ProgressiveModel if args.n is None else censoring.TypeIIModel
        keywords |= {} if args.n is None else {"n": args.n}
        if "status" in roles and frame["status"].all():
            roles.remove("status")
        if "count" in roles and args.n is not None and frame["count"].dtype.kind == "i":
            check_count("The sum of the counts", frame["count"].sum(), MAX_SIMULATED_UNITS)
            frame = frame.iloc[np.repeat(np.arange(len(frame)), frame["count"])]
            roles.remove("count")
    elif args.koziol_green:
        model, keywords["censoring"] = censoring.RandomCensoringModel, "koziol-green"
    if args.koziol_green and (model is not censoring.RandomCensoringModel or "status" not in roles):
        raise DataError("--koziol-green is for random censoring, with a status column.")
    if {"status", "upper"} <= set(roles):
        roles.remove("status")  # it says no more than the bounds do
    names = {role: "freq_weights" if role == "count" else role for role in roles}
    for role in roles:
        if names[role] not in row_keywords(model):
            raise DataError(_clash(args, role))
    keywords |= {name: frame[role] for role, name in names.items()}
    title = source.columns.get("time", "time")
    if not args.formula:
        build: Callable[..., LifetimeModel] = model
        return build(frame["time"].rename(title), **keywords)
    missing = "drop" if args.missing == "drop" else "raise"
    no_names = patsy.EvalEnvironment([{}])
    formula = "time ~" + args.formula.rpartition("~")[2]
    built = model.from_formula(formula, frame, missing=missing, eval_env=no_names, **keywords)
    relabel(built, problem_of(built).formula, time=title)
    return built


def _clash(args: Namespace, role: str) -> str:
    """Why a column has no place in the model. To ignore the column would give a wrong fit."""
    if args.n is not None:
        return (
            f"--n is for a file that lists only the failures of a Type-II test, but this one has "
            f"a column for the {role}. Leave out --n, and give any units that it lacks a row."
        )
    if args.koziol_green:
        return f"--koziol-green takes no {role} column. Leave out --koziol-green."
    return (
        f"Removals at failures do not go with the file's {role} column. Give the removed units "
        "rows of their own, with a status and a count."
    )


def _number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"{flag} needs a number, not {text!r}.") from None


def family_name(args: Namespace) -> str | None:
    """That of the family which the flags ask for, if they do."""
    return args.dist if args.sf is None and args.cdf is None else _OWN


def _family_options(args: Namespace, dist: str) -> dict[str, Any]:
    fixed = {name: _number(value, "--fixed") for name, value in args.fixed}
    family = make_family(dist, sf=args.sf, cdf=args.cdf) if dist == _OWN else dist
    return {"dist": family, "parameterization": args.parameterization, "fixed": fixed}


def read_prior(text: str) -> Prior:
    """A prior from text such as ``Gamma(2, 1)``. Nothing is evaluated."""
    match = re.fullmatch(r"(\w+)\((.*)\)", text)
    make = match and (Gamma if match[1].lower() == "gamma" else getattr(stats, match[1], None))
    if not match or not (make is Gamma or isinstance(make, stats.rv_continuous)):
        raise ValueError(
            f"Cannot read the prior {text!r}; write Gamma(shape, rate) or, say, norm(0, 2)."
        )
    try:
        return make(*(_number(part, "--prior") for part in match[2].split(",") if part.strip()))
    except TypeError:
        raise ValueError(f"The prior {text!r} has the wrong number of arguments.") from None


def _use_conditions(args: Namespace, model: LifetimeModel) -> list[Use]:
    """The rows of covariates that --use gives. A covariate given once holds for every row."""
    if not args.use:
        return []
    formula = problem_of(model).formula
    if formula is None:
        raise ValueError("--use gives values of covariates, so it needs --formula.")
    values: dict[str, list[float | str]] = {}
    for name, value in args.use:
        if name not in formula.frame:
            raise ValueError(f"--use names {name!r}, which is not in the formula.")
        numeric = pd.api.types.is_numeric_dtype(formula.frame[name])
        values.setdefault(name, []).append(_number(value, "--use") if numeric else value)
    rows = max(map(len, values.values()))
    for name, given in values.items():
        if len(given) not in (1, rows):
            raise ValueError(
                f"--use gives {len(given)} values of {name!r} for {rows} rows; give one, or {rows}."
            )
    return [{name: given[i % len(given)] for name, given in values.items()} for i in range(rows)]


def questions(args: Namespace, model: LifetimeModel) -> Questions:
    if not all(0 < percent < 100 for percent in args.b_life):
        raise ValueError("--b-life needs percents between 0 and 100, such as 10.")
    return Questions(args.at, args.b_life, _use_conditions(args, model), args.alpha, args.interval)
