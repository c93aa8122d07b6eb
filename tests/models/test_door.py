"""New rows and query times get the checks that fitted data get."""

import copy
import datetime
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import lifecensor as lc

_rng = np.random.default_rng(3)
DATA = pd.DataFrame({"volts": _rng.uniform(20, 80, 48), "lot": np.resize(["b", "a", "c"], 48)})
DATA["time"] = _rng.weibull(2, 48) * np.exp(7 - 0.03 * DATA["volts"])
DATA["status"] = _rng.random(48) < 0.8
DATA.index = DATA.index * 10 + 5


def fit(formula, data=DATA, **keywords):
    return lc.CensoredModel.from_formula(formula, data, status="status", **keywords).fit()


LINE = fit("time ~ volts")
WANTED = LINE.params.iloc[0] + LINE.params.iloc[1] * np.array([30, 55])


@pytest.mark.parametrize(
    "rows",
    [
        [30, 55],
        np.array([[30], [55]]),
        pd.Series([30, 55]),
        {"volts": ["30", "55"]},
        {"volts": [Decimal(30), Decimal(55)]},
        [{"volts": 30}, {"volts": 55}],
        pl.DataFrame({"other": [1, 1], "volts": [30, 55]}),
        pl.LazyFrame({"volts": [30, 55]}),
        {"volts": pl.Series([30, 55])},
        np.array([(30,), (55,)], dtype=[("volts", float)]),
        [[1, 30], [1, 55]],
    ],
    ids=lambda rows: type(rows).__name__,
)
def test_ways_to_give_new_rows(rows):
    assert_allclose(LINE.predict(rows, "linear"), WANTED)


def test_a_list_is_a_design_row_only_where_it_can_be_nothing_else():
    assert_allclose(LINE.predict([1, 30], "linear"), WANTED[:1])
    for results, rows in (
        (fit("time ~ I(volts - 50)", DATA.eval("volts = volts - 30")), [1, 9]),
        (fit("time ~ volts + lot"), [30, 1, 0, 0]),
    ):
        with pytest.raises(lc.DataError, match="by name"):
            results.predict(rows)


def test_polars_frames_keep_their_names_and_levels():
    frame = pl.DataFrame(DATA.to_dict("list")).cast({"lot": pl.Enum(["c", "b", "a"])})
    ordered = DATA.assign(lot=pd.Categorical(DATA["lot"], ["c", "b", "a"]))
    pd.testing.assert_series_equal(
        fit("time ~ lot", frame).params, fit("time ~ lot", ordered).params
    )
    exog = frame.select("volts", one=1.0)
    plain = lc.CensoredModel(DATA["time"], exog, status=frame["status"]).fit()
    assert_allclose(
        plain.predict(pl.DataFrame({"one": [1, 1], "volts": [30, 55]}), "linear"), WANTED
    )


@pytest.mark.parametrize(
    "term",
    [
        "I(volts - volts.mean())",
        "I((volts - np.min(volts)) / volts.std())",
        "center(volts / volts.max())",
    ],
)
def test_a_summary_of_the_rows_keeps_its_fitted_value(term):
    results = fit(f"time ~ {term}")
    for same in (results, copy.deepcopy(results)):
        assert_allclose(same.predict({"volts": [30, 55]}, "linear"), WANTED)
    assert results.params.index[1] == term


@pytest.mark.parametrize(
    "term", ["volts.rank()", "pd.qcut(volts, 3)", "DATA.volts", "centred(volts)"]
)
def test_a_term_that_depends_on_other_rows_predicts_for_no_new_ones(term):
    def centred(x):
        return x - x.mean()

    with pytest.warns(lc.ApproximationWarning, match="depends on the other rows"):
        results = lc.CensoredModel.from_formula(f"time ~ {term}", DATA, status="status").fit()
    with pytest.raises(lc.DataError, match="depends on the other rows"):
        results.predict(DATA.assign(volts=centred(DATA["volts"]))[::-1])


DAYS = pd.to_timedelta(DATA["time"], "D")


@pytest.mark.parametrize(
    "call",
    [
        lambda: LINE.reliability(pd.Timedelta(days=3), {"volts": 30}),
        lambda: LINE.hazard([datetime.timedelta(3)], {"volts": 30}),
        lambda: LINE.predict(which="reliability", at=DAYS),
        lambda: LINE.predict({"volts": DAYS}),
        lambda: fit("time ~ 1", DATA.assign(time=DAYS)),
        lambda: fit("time ~ age", DATA.assign(age=DAYS)),
        lambda: fit("time ~ built", DATA.assign(built=pd.Timestamp(2020, 1, 1) + DAYS)),
        lambda: fit("time ~ built", DATA.assign(built=(pd.Timestamp(2020, 1, 1) + DAYS).dt.date)),
        lambda: lc.CensoredModel(pl.Series([datetime.timedelta(1), datetime.timedelta(3)])),
        lambda: lc.Study(lc.bilal(), [lc.schemes.Complete(5)], reliability_at=DAYS[:1]),
    ],
)
def test_dates_and_durations_are_not_numbers(call):
    with pytest.raises(lc.DataError, match="dates or durations"):
        call()


def test_dates_within_a_term():
    data = DATA.assign(built=pd.Timestamp(2020, 1, 1) + pd.to_timedelta(DATA["volts"], "D"))
    results = fit(
        "time ~ I((built - pd.Timestamp(2020, 1, 1)) / pd.Timedelta(days=1))",
        data,
        eval_env={"pd": pd},
    )
    assert_allclose(results.predict({"built": ["2020-01-31", "2020-02-25"]}, "linear"), WANTED)


def test_numbers_as_text_are_no_factor():
    with pytest.raises(lc.DataError, match="numbers as text, such as 'n/a'"):
        fit("time ~ volts", DATA.assign(volts=[*DATA["volts"].astype(str)[1:], "n/a"]))
    assert fit("time ~ volts", DATA.astype({"volts": object})).llf == pytest.approx(LINE.llf)


def test_series_pair_by_their_labels():
    wanted = np.exp(-LINE.resid_coxsnell)
    assert_allclose(LINE.predict(which="reliability", at=DATA["time"][::-1]), wanted)
    assert_allclose(LINE.predict(DATA[:5], "reliability", at=DATA["time"]), wanted[:5])
    with pytest.raises(lc.DataError, match="index"):
        LINE.predict(DATA[:5], "reliability", at=DATA["time"][5:10])


def test_rows_with_several_levels_of_labels():
    table = LINE.reliability([10, 20], DATA.set_index(["lot", "status"])[:3])
    assert table.index.names == ["lot", "status", "t"] and table.index[3] == ("a", True, 20)


@pytest.mark.parametrize(
    "levels",
    [
        pd.cut([1, 5, 11], [0, 2, 10, 20]),
        pd.interval_range(0, 3).array,
        pd.period_range("2023-11", periods=3, freq="M").array,
        pd.date_range("2023-11", periods=3, tz="Europe/Oslo").array,
        pd.to_timedelta([1, 10, 2], "h").array,
        pd.array([10, 9, 2], "Int64"),
        pd.array(["x", "y", "z"], "string"),
        np.array([datetime.date(2024, month, 1) for month in (3, 1, 2)]),
        np.array([datetime.time(hour) for hour in (6, 14, 22)]),
        np.array([0.1, 2.0, 10.0]),
    ],
    ids=lambda levels: type(levels[0]).__name__,
)
def test_levels_keep_their_type(levels, tmp_path):
    data = DATA.assign(z=levels.take(np.arange(48) % 3))
    results = fit("time ~ C(z)", data)
    lc.save(results, tmp_path / "fit.json")
    for same in (results, pickle.loads(pickle.dumps(results)), lc.load(tmp_path / "fit.json")):
        assert_allclose(same.predict(data[::-1]), results.predict()[::-1])
        assert_allclose(same.predict({"z": levels[1]}), results.predict().iloc[1])


def test_scikit_survivals_arrays():
    y = np.array(list(zip(DATA["status"], DATA["time"])), dtype=[("event", bool), ("days", float)])
    for model in (lc.CensoredModel, lc.RandomCensoringModel):
        assert model(y).fit().llf == pytest.approx(fit("time ~ 1").llf)


def test_rows_that_a_transform_loses():
    kept = fit("time ~ center(np.log(volts - 40))", DATA[DATA["volts"] > 40])
    dropped = fit("time ~ center(np.log(volts - 40))", missing="drop")
    assert dropped.params.equals(kept.params) and dropped.predict().index.equals(
        kept.predict().index
    )
    assert f"missing values: {(DATA['volts'] < 40).sum()}" in str(dropped.summary())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: fit("time ~ vlots"), "'vlots', which is not a column"),
        (
            lambda: fit("time ~ C(n)", DATA.assign(n=np.arange(48) % 2)).predict({"n": 7}),
            "no level",
        ),
        (lambda: fit("time ~ bs(volts, 4)").predict({"volts": 500}), "outside the range"),
        (lambda: LINE.t_test("amps = 0"), "Intercept, volts, c"),
        (lambda: LINE.wald_test(np.eye(2)), "a column for each"),
        (lambda: LINE.reliability(1, {"volts": 3}, loss=lc.losses.Squared()), "BayesianModel"),
    ],
)
def test_errors_speak_our_language(call, words):
    with pytest.raises((lc.DataError, TypeError), match=words) as caught:
        call()
    assert "atsy" not in str(caught.value) and "._" not in str(caught.value)
