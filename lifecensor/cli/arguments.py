"""The commands' flags."""

import argparse
from typing import Any, NoReturn

from .. import __version__

_MORE_COLUMNS = {
    "--lower": "lower bounds, or last inspections beside --time",
    "--cause": "failure modes",
    "--start": "dates of entering service",
    "--end": "dates of failure",
    "--last-seen": "when units that had not failed were last seen",
    "--failed": "the number of units failed at each age",
    "--inspected": "the number inspected, or at risk",
    "--survived": "the number found sound",
}
_CODES = {
    "--failure": "a status or mode that is a failure, such as 2",
    "--running": "one that means still running",
    "--left": "one that means failed before its time",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"lifecensor: error: {message} (see {self.prog} --help)\n")


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.rpartition("=")
    if not (equals and name.strip()):
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name.strip(), value.strip()


def _add_data(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", metavar="FILE", help="CSV, TSV, Excel, or a plain list of times")
    group = command.add_argument_group(
        "columns", "Each is found by its header, or takes a name, a number from 1, or 'none'."
    )
    group.add_argument("--time", metavar="COL", help="times, or lower bounds")
    group.add_argument("--status", metavar="COL", help="1, true or F for a failure")
    group.add_argument("--censored", metavar="COL", help="the opposite of --status")
    group.add_argument("--removed", metavar="COL", help="units withdrawn at each failure")
    group.add_argument("--upper", metavar="COL", help="upper bounds of intervals")
    group.add_argument("--n", type=int, help="units on a Type-II test, whose failures are the file")
    group.add_argument("--entry", metavar="COL", help="ages at late entry")
    group.add_argument("--count", metavar="COL", help="units on each row")
    for flag, purpose in _MORE_COLUMNS.items():
        group.add_argument(flag, metavar="COL", help=purpose)
    group.add_argument(
        "--ignore", action="append", metavar="COL", help="has no bearing on the lifetimes"
    )
    group = command.add_argument_group("codes", "Each may be repeated, to add a code.")
    for flag, purpose in _CODES.items():
        group.add_argument(flag, action="append", metavar="CODE", help=purpose)
    group = command.add_argument_group("reading")
    group.add_argument("--as-of", metavar="DATE", help="when the records end, as in 2024-01-31")
    group.add_argument("--unit", help="for dates and durations: hours, days (the default), ...")
    group.add_argument("--date-order", choices=("dmy", "mdy", "ymd"), help="for 01/02/03")
    group.add_argument(
        "--inspections",
        choices=("once", "repeated", "continuous"),
        help="how the units in a table of counts were watched",
    )
    group.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,"
    )
    group.add_argument("--encoding", help="such as cp1251")
    group.add_argument("--sheet", help="the sheet of a workbook")
    group.add_argument(
        "--missing",
        choices=("raise", "drop", "open"),
        default="raise",
        help="for empty cells: stop (the default), drop the row, or read an empty bound as open",
    )
    group = command.add_argument_group("model")
    group.add_argument("--formula", help="covariates, as in 'time ~ arrhenius(temp) + C(batch)'")
    group.add_argument("--koziol-green", action="store_true", help="model the censoring times too")


def _add_estimates(command: argparse.ArgumentParser, dist_help: str) -> None:
    group = command.add_argument_group("estimates")
    family = group.add_mutually_exclusive_group()
    family.add_argument("--dist", metavar="NAME", help=dist_help)
    family.add_argument("--sf", metavar="TEXT", help="or a survival function: 'exp(-(t/s)**c)'")
    family.add_argument("--cdf", metavar="TEXT", help="or a distribution function")
    group.add_argument(
        "--parameterization", choices=("scale", "rate", "power_rate"), default="scale"
    )
    pairs: dict[str, Any] = {
        "type": _pair,
        "action": "append",
        "default": [],
        "metavar": "NAME=VALUE",
    }
    group.add_argument("--fixed", **pairs, help="hold a parameter, as in c=2")
    numbers: dict[str, Any] = {"type": float, "nargs": "+", "action": "extend", "default": []}
    group.add_argument("--at", **numbers, metavar="T", help="times for the reliability")
    group.add_argument(
        "--b-life", **numbers, metavar="P", help="percents failed: 10 gives the B10 life"
    )
    group.add_argument(
        "--use",
        **pairs,
        help="a covariate's value for those two, as in temp=130; repeat for more rows",
    )
    group.add_argument(
        "--interval", help="link, wald or profile; with --bayes, equal-tailed or hpd"
    )
    group.add_argument(
        "--alpha", type=float, default=0.05, help="0.05 (the default) for 95%% intervals"
    )
    group.add_argument("--seed", type=int, default=0, help="for anything random (default 0)")


def parser() -> argparse.ArgumentParser:
    main = _Parser(prog="lifecensor", description="Fit censored lifetime data.")
    main.add_argument("--version", action="version", version=f"lifecensor {__version__}")
    commands = main.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        usage = "%(prog)s FILE [options]"
        added = commands.add_parser(
            name, help=purpose, description=purpose, usage=usage, allow_abbrev=False
        )
        _add_data(added)
        return added

    fit = command("fit", "Fit one family and print its summary.")
    _add_estimates(fit, "the family, such as weibull (the default), lognormal, gamma or genbilal")
    group = fit.add_argument_group("Bayes")
    group.add_argument(
        "--bayes",
        nargs="?",
        const="auto",
        metavar="METHOD",
        help="give the posterior, by auto (the default), quadrature, mcmc, gibbs, importance, ...",
    )
    group.add_argument(
        "--prior",
        type=_pair,
        action="append",
        default=[],
        metavar="NAME=PRIOR",
        help="Gamma(shape, rate), or a SciPy distribution as in 'c=uniform(1, 3)'",
    )
    group.add_argument("--draws", type=int, help="for a sampling method")

    compare = command("compare", "Rank families by AIC.")
    report = command("report", "Write a full analysis as one HTML page.")
    _add_estimates(report, "the family to report on (default: the best by AIC)")
    report.add_argument("-o", "--output", required=True, metavar="PAGE", help="the file to write")
    for ranking in (compare, report):
        ranking.add_argument(
            "--dists",
            nargs="+",
            metavar="NAME",
            help="the families to rank (default: all built in)",
        )
    for printing in (fit, compare):
        printing.add_argument("--json", action="store_true", help="print JSON")
    return main
