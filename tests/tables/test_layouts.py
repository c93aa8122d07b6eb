"""Random samples, written in every layout, give back the likelihood of their true bounds."""

import datetime as dt
import re
import textwrap

import numpy as np
import pytest
from scipy import stats

import lifecensor as lc
from tests.support import ROOT

INF = np.inf
WORDS = [
    {"exact": "Failed", "right": "Suspended", "left": "Left", "interval": "Interval"},
    {"exact": "exact", "right": "right", "left": "left", "interval": "interval"},
    {
        "exact": "Uncensored",
        "right": "Right-censored",
        "left": "LeftCensored",
        "interval": "interval_censored",
    },
    {"exact": "F", "right": "S", "left": "L", "interval": "I"},
]
BOUNDS = [
    ("Hours Lower", "Hours Upper"),
    ("lower_bound_days", "upper_bound_days"),
    ("Left", "Right"),
    ("Lower Strength (ksi)", "Upper Strength (ksi)"),
    ("t_min", "t_max"),
]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def sample(rng, kinds):
    """Rows of kind, lower bound, upper bound and count, with each kind among them."""
    rows = []
    for kind in rng.permutation(kinds * 5):
        t = round(20 + 100 * rng.weibull(1.5), 2)
        bounds = {"exact": (t, t), "right": (t, INF), "left": (0, t), "interval": (t, t + 16)}
        rows.append((kind, *bounds[kind], int(rng.integers(1, 9))))
    return rows


def one(lower, upper):
    return lower or upper


def truth(rows):
    return [(lower, upper, count, 0) for _, lower, upper, count in rows]


def one_time(rng):
    rows, words = sample(rng, ["exact", "right", "left"]), pick(rng, WORDS)
    header = ["Hours", pick(rng, ["Censoring Indicator", "Type", "Status"]), "Count"]
    return header, [[one(a, b), words[k], n] for k, a, b, n in rows], truth(rows), {}


def marks(rng):
    rows = sample(rng, ["exact", "right", "left"])
    forms = {"exact": "{}", "right": pick(rng, ["{}+", ">{}"]), "left": "<{}"}
    cells = [[forms[k].format(one(a, b)), n] for k, a, b, n in rows]
    return ["Life", "Qty"], cells, truth(rows), {}


def open_bounds(rng):
    rows, gap = sample(rng, ["exact", "right", "left", "interval"]), pick(rng, ["", "*", "NA"])
    cells = [[a or gap, gap if b == INF else b, n] for _, a, b, n in rows]
    return [*pick(rng, [*BOUNDS, ("Start", "End")]), "Freq"], cells, truth(rows), {}


def repeated_bounds(rng):
    rows, words = sample(rng, ["exact", "right", "left", "interval"]), pick(rng, WORDS)
    cells = [[one(a, b), a if b == INF else b, words[k], n] for k, a, b, n in rows]
    return [*pick(rng, BOUNDS), "Event", "No. of units"], cells, truth(rows), {}


def last_inspection(rng):
    rows = sample(rng, ["exact", "right", "left", "interval"])
    cells = [[n, a / 2, "S", a] if b == INF else [n, a, "F", b] for _, a, b, n in rows]
    header = ["Number in State", "Last Inspected", "State F or S", "State End Time"]
    return header, cells, truth(rows), {}


def modes(rng):
    rows, running = sample(rng, ["exact", "right"]), pick(rng, ["Censored", "None", "no failure"])
    cells = [[a, running if b == INF else pick(rng, ["Seal", "Worn"]), n] for _, a, b, n in rows]
    return ["Miles", pick(rng, ["Failure Mode", "cause"]), "Count"], cells, truth(rows), {}


def truncation(rng):
    rows = [(a, b, 1, pick(rng, [0, 5, 15])) for _, a, b, _ in sample(rng, ["exact", "right"])]
    cells = [[a, int(a == b), entry, "Left" if entry else "None"] for a, b, _, entry in rows]
    header = ["Hours", "Failed", pick(rng, ["Truncation Hours", "entry_age"]), "Truncation Type"]
    return header, cells, rows, {}


def inspected_once(rng):
    cells, rows = [], []
    for age in range(20, 200, 30):
        units = int(rng.integers(40, 50))
        failed = int(rng.binomial(units, age / 250))
        cells.append([age, units, failed])
        rows += [(0, age, failed, 0), (age, INF, units - failed, 0)]
    header = pick(rng, [["hours", "inspected", "failed"], ["Age", "No. tested", "No. cracked"]])
    return header, cells, rows, {}


def inspected_again(rng):
    cells, rows, units = [], [], 80
    for age in range(30, 200, 30):
        failed, left = rng.integers(0, 7, 2).tolist()
        cells.append([age, units, failed])
        left = units - failed if age == 180 else left
        rows += [(age - 30, age, failed, 0), (age, INF, left, 0)]
        units -= failed + left
    return ["Weeks", "At risk", "Failures"], cells, rows, {"inspections": "repeated"}


def warranty(rng):
    form, by_age, lag = pick(rng, ["%b-%y", "%Y-%m", "%B %Y", "%b"]), *rng.integers(2, size=2)
    months = [dt.date(2022 + m // 12, m % 12 + 1, 1).strftime(form) for m in range(9, 16)]
    cells, rows = [], []
    for i in range(5):
        shipped, returns = int(rng.integers(200, 300)), rng.integers(0, 6, 5 - i).tolist()
        blanks = [""] * i
        cells.append([months[i], shipped, *(returns + blanks if by_age else blanks + returns)])
        rows += [(age, age + 1, n, 0) for age, n in enumerate(returns)]
        rows.append((5 - i, INF, shipped - sum(returns), 0))
    periods = [1, 2, 3, 4, 5] if by_age else months[lag : lag + 5]
    return ["Ship month", pick(rng, ["Shipped", "Units sold"]), *periods], cells, rows, {}


def dates(rng):
    form = pick(rng, ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%d.%m.%Y", "%Y%m%d"])
    as_of, cells, rows = dt.date(2024, 6, 30), [], []
    for i in range(20):
        start = dt.date(2022, 1, 25) + dt.timedelta(int(rng.integers(300)) * bool(i))
        end = start + dt.timedelta(1 + int(700 * rng.weibull(1.5)))
        weeks, failed = (min(end, as_of) - start).days / 7, end <= as_of
        cells.append([f"P{i}", start.strftime(form), end.strftime(form) if failed else ""])
        rows.append((weeks, weeks if failed else INF, 1, 0))
    ends = pick(rng, [["install_date", "failure_date"], ["Date in service", "Date out of service"]])
    return ["Asset", *ends], cells, rows, {"as_of": "2024-06-30", "unit": "weeks"}


def durations(rng):
    rows = [(a, b, 1, 0) for _, a, b, _ in sample(rng, ["exact", "right"])]
    cells = [[dt.timedelta(hours=a), "yes" if b == INF else "no"] for a, b, _, _ in rows]
    return ["Duration", "Censored"], cells, rows, {"unit": "hours"}


def write(rng, header, cells):
    lines = [[str(cell) for cell in row] for row in (header, *cells)]
    if all(all(line) for line in lines) and rng.random() < 0.4:  # aligned by runs of tabs
        return "\n".join("".join(c + "\t" * rng.integers(1, 4) for c in line) for line in lines)
    delimiter = pick(rng, ",;\t")
    return "\n".join(delimiter.join(f'"{c}"' if "," in c else c for c in line) for line in lines)


LAYOUTS = [one_time, marks, open_bounds, repeated_bounds, last_inspection, modes, truncation]
LAYOUTS += [inspected_once, inspected_again, warranty, dates, durations]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_likelihood_comes_back(read, layout):
    law = stats.weibull_min(1.3, scale=110)
    for seed in range(30):
        rng = np.random.default_rng(seed)
        header, cells, rows, options = layout(rng)
        text = write(rng, header, cells)
        lower, upper, count, entry = np.array(rows, float).T
        chance = np.where(lower == upper, law.pdf(lower), law.sf(lower) - law.sf(upper))
        table = read(text, **options)
        model = lc.CensoredModel(
            table["time"],
            status=None if "upper" in table else table["status"],
            upper=table.get("upper"),
            entry=table.get("entry"),
            freq_weights=table.get("count"),
        )
        want = count @ np.log(chance / law.sf(entry))
        assert model.loglike([1.3, 110]) == pytest.approx(want, rel=1e-9), text


def test_the_manual_shows_layouts_that_are_read(read):
    page = (ROOT / "docs" / "files.rst").read_text(encoding="utf-8")
    section = page[page.index("Layouts\n---") : page.index("Columns and flags\n---")]
    samples = [textwrap.dedent(block) for block in re.findall(r"::\n\n((?: {4}.*\n)+)", section)]
    assert len(samples) >= len(LAYOUTS)
    for text in samples:
        table = read(text, as_of="2024-01-01" if "_date" in text else None)
        assert text.count("\n") == 4 and set(table.attrs["unused"]) <= {"asset"}
