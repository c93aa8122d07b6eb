"""Each kind of file on a few rows: what is read, what is refused, and what is advised."""

import re
import shlex

import numpy as np
import pytest

import lifecensor as lc

INF = np.inf


def bounds(table):
    """Each row's lower and upper bound, and its count if it has one."""
    upper = table.get("upper", table["time"].where(table.get("status", table["time"] * 0 + 1) == 1))
    columns = [table["time"], upper.fillna(INF), *([table["count"]] if "count" in table else [])]
    return list(zip(*columns))


def advice(read, content):
    """The keywords of each way out that the error offers."""
    with pytest.raises(lc.DataError) as error:
        read(content)
    ways = []
    for words in map(shlex.split, re.findall("`(.*?)`", str(error.value))):
        keywords = {}
        for flag, value in zip(words[::2], words[1::2]):
            keywords.setdefault(flag[2:].replace("-", "_"), []).append(value)
        ways.append(keywords)
    return ways


@pytest.mark.parametrize(
    ("content", "want"),
    [
        ("<0.05\n0.2\n>3", [(0, 0.05), (0.2, 0.2), (3, INF)]),
        ("lower,upper\n,5\n7,", [(0, 5), (7, INF)]),
        ("time,Censoring\n5,none\n7,right\n3,left", [(5, 5), (7, INF), (0, 3)]),
        ("time,Status (0=right 1=exact 2=left)\n5,1\n7,0\n3,2", [(5, 5), (7, INF), (0, 3)]),
        ("time,failed,Censoring Type\n5,1,Left\n6,0,Right", [(0, 5), (6, INF)]),
        ("time,lower,upper\n5,,\n,2,4", [(5, 5), (2, 4)]),
        ("time,type\n5,Left\n6,Right", [(0, 5), (6, INF)]),
        ("lower,upper,mode\n5,5,Censored\n2,4,Seal", [(5, INF), (2, 4)]),
        ("lower,upper,mode\n5,,Manual\n2,4,Auto", [(5, INF), (2, 4)]),
        ("hours,mode\n5,\n7,", [(5, 5), (7, 7)]),
        ("hours,mode\n5,Seal\n7,Ｃｅｎｓｏｒｅｄ", [(5, 5), (7, INF)]),
        ("install_date,failure_date\n45292,45300", [(8, 8)]),
        (
            "fitted,failed,mode\n2021-01-01,2021-01-09,\n2021-01-02,2021-01-05,Seal",
            [(8, 8), (3, 3)],
        ),
        ("Month,Sold,Mar,Feb\nJan,5e1,2,1", [(0, 1, 1), (1, 2, 2), (2, INF, 47)]),
        ("Cumulative returns\nLot,Sold,1,2,3\nA,9,1,1,3", [(0, 1, 1), (2, 3, 2), (3, INF, 6)]),
        ("vital,days_to_death,days_to_last_follow_up\nDead,5,4\nAlive,,7", [(5, 5), (7, INF)]),
        ("hours,no_event\n5,0\n7,1", [(5, 5), (7, INF)]),
        ("time,status,n_nodes,unit\n5,1,3,hours\n7,0,4,hrs", [(5, 5), (7, INF)]),
        ("Last OK,First failed\n5,8\n6,", [(5, 8), (6, INF)]),
        ("Hours,Event\n5,Seal\n7,Censored\n3,Shaft", [(5, 5), (7, INF), (3, 3)]),
        ("Hours,Mode\n5,Seal\n7,\n3,Shaft", [(5, 5), (7, INF), (3, 3)]),
        ("Failure time,Suspension time\n5,\n,7", [(5, 5), (7, INF)]),
        ("hours,failure date\n5,2021-02-01\n9,", [(5, 5), (9, INF)]),
        ("Hours Lower   Hours Upper\n1   2\n2   *", [(1, 2), (2, INF)]),
        ("hours,failures,suspensions\n5,2,\n9,1,3", [(5, 5, 2), (9, 9, 1), (9, INF, 3)]),
        ("hours,inspected,failed\n2,9,1\n4,8,0\n6,8,3", [(0, 2, 1), (4, 6, 3), (6, INF, 5)]),
        ("hours,cumulative failed,n\n2,1,9\n4,3,9", [(0, 2, 1), (2, 4, 2), (4, INF, 6)]),
        ("from,to,failed,survivors\n0,2,4,9\n2,4,5,4", [(0, 2, 4), (2, 4, 5), (4, INF, 4)]),
        (
            "Lot,Made,Feb 24,Mar 24,Apr 24\nJan 24,50,1,,2\nMar 24,60,,,",
            [(0, 1, 1), (2, 3, 2), (3, INF, 47), (1, INF, 60)],
        ),
        (
            "installed,failed,last seen\n2021-01-01,2021-01-09,\n2021-01-01,,2021-02-01",
            [(8, 8), (31, INF)],
        ),
        ("sold,failed,spare\n2021-01-01,2021-01-09,N\n2021-01-02,2021-01-05,N", [(8, 8), (3, 3)]),
    ],
)
def test_read_with_no_flags(read, content, want):
    assert bounds(read(content)) == want


@pytest.mark.parametrize(
    ("content", "readings"),
    [
        ("treated,time,cens\nno,5,1\nyes,7,0", [[(5, 5), (7, INF)], [(5, INF), (7, 7)]]),
        ("time,result\n5,Fail\n7,Pass", [[(5, 5), (7, INF)]]),
        ("time,status\n5,Died\n7,Left", [[(5, 5), (7, INF)], [(5, 5), (0, 7)]]),
        ("time,status\n5,Left\n7,Active", [[(5, 5), (7, INF)], [(0, 5), (7, INF)]]),
        (
            "time,cause\n5,Solder\n7,Sold\n8,Running",
            [[(5, 5), (7, INF), (8, INF)], [(5, 5), (7, 7), (8, INF)]],
        ),
        ("time,withdrawn\n5,0\n7,1", [[(5, 5), (7, INF)], [(5, 5), (7, 7)]]),
        ("time,status,pcs\n5,1,3\n7,0,4", [[(5, 5, 3), (7, INF, 4)], [(5, 5), (7, INF)]]),
        ("time,failed\n5,1\n7,", [[(5, 5), (7, INF)]]),
        ("time,status\n5,Left\n7,Withdrawn\n8,F", [[(0, 5), (7, INF), (8, 8)]]),
        ("time,status\n5,Left\n7,\n8,F", [[(0, 5), (7, INF), (8, 8)]]),
        ("hours,tested,leaking\n5,4,0\n7,9,9", [[(5, INF, 4), (0, 7, 9)]]),
        ("time,event,n_events\n5,1,3\n7,0,0", [[(5, 5), (7, INF)]]),
        ("time,event,n_events\n5,1,3\n7,0,4", [[(5, 5, 3), (7, INF, 4)]]),
        ("time,status,censored\n5,1,1\n7,0,0", [[(5, 5), (7, INF)], [(5, INF), (7, 7)]]),
        ("km,mode\n5,Engine\n7,Suspension", [[(5, 5), (7, INF)], [(5, 5), (7, 7)]]),
        ("km,mode\n5,A\n7,Z\n7,Z", [[(5, 5), (7, INF), (7, INF)], [(5, 5), (7, 7), (7, 7)]]),
        ("Inspection time,failed\n5,1\n7,0", [[(0, 5), (7, INF)], [(5, 5), (7, INF)]]),
        ("start,end\n01/02/2021,03/04/2021", [[(61, 61)], [(61, 61)]]),
        ("start,end\n01/01/2021,01/02/2021", [[(31, 31)], [(1, 1)]]),
        (
            "week,at risk,deaths\n1,9,2\n2,7,7",
            [[(0, 1, 2), (1, 2, 7)], [(1, 1, 2), (2, 2, 7)]],
        ),
    ],
)
def test_advice_gives_just_the_readings_that_are_possible(read, content, readings):
    assert [bounds(read(content, **way)) for way in advice(read, content)] == readings


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("time,status\n5,1\n,0\n,0", "Line 3.*still running needs the age"),
        ("time,status,count\n5,1,2\n7,0,", "Line 3: the count is missing"),
        ("time,status\n5,Interval\n7,Right", "Line 2 is an interval"),
        ("lower,upper,status\n5,9,Right\n7,8,Interval", "Line 2.*do not agree"),
        ("lower,upper\n5,9\n7,3", "Line 3.*below the lower"),
        ("lower upper count\n5 9 2\n7 3", r"Line 3.*Write \*"),
        ("time,mode,status\n5,Censored,1\n7,Seal,1", "Line 2.*disagrees"),
        ("time,status,Right truncation\n5,1,20", "not left truncation"),
        ("time,status,truncated\n5,1,1\n7,0,0", "Line 2.*--entry"),
        ("time,status,left censored\n5,1,0\n7,1,1", "Line 3.*write Left"),
        ("hours,inspected,failed\n5,3,4\n7,9,2", "Line 2.*more than the units"),
        ("time,status\n5,F\n7,S\n12,Total", "Line 4.*is a total"),
        ("hours,temp\n5 h,80\n7 h,90", "Line 2: '5 h'"),
        ("Failures,Suspensions\n50,70\n60,", "Line 2.*row of its own"),
        ("Interval,Failures\n0-100,3\n100-200,5", "holds intervals"),
        ("start,end\n2021-03-01,2021-02-01", "Line 2.*before its 'start'"),
        ("start,end\n13/01/2021,01/14/2021", "not a date like the rest"),
        ("Month,Shipped,Feb,Mar\nJan,5,3,3\nFeb,9,,1", "Line 2.*fewer than the returns"),
        ("Month,Shipped,Feb 24,Apr 24\nJan 24,9,3,3", "follow one another"),
        ("Lot,Shipped,1,2,3\nA,50,1,2,1\nB,50,1,2,0\nC,50,1,0,0", "zeros may stand"),
    ],
)
def test_refused_with_no_flag_to_try(read, content, words):
    with pytest.raises(lc.DataError, match=words):
        read(content)
    assert advice(read, content) == []


@pytest.mark.parametrize(
    "never", ["9999-12-31", "2099-12-31", "1900-01-01", "0001-01-01", "1753-01-01"]
)
def test_a_date_that_stands_for_none(read, never):
    content = f"installed,failed\n2021-01-01,2021-01-15\n2021-01-08,{never}"
    assert advice(read, content) == [{"as_of": ["YYYY-MM-DD"]}]
    assert bounds(read(content, as_of="2021-01-29")) == [(14, 14), (21, INF)]


@pytest.mark.parametrize("header", ["delay", "age_in", "Hours at start of study", "Entry"])
def test_a_column_that_may_be_the_age_at_entry_is_offered_as_that(read, header):
    assert {"entry": [header]} in advice(read, f"{header},time,dead\n1,5,1\n2,7,0\n3,9,1")


def test_times_in_several_units_stop_the_run(read):
    with pytest.raises(lc.DataError, match="several units"):
        read("life,unit\n5,days\n70,hours")


def test_as_of(read):
    content = "installed,failed\n2021-01-01,2021-01-15\n2021-01-08,"
    assert advice(read, content) == [{"as_of": ["YYYY-MM-DD"]}]
    assert bounds(read(content, as_of="2021-01-29", unit="weeks")) == [(2, 2), (3, INF)]
    for as_of, words in [("02/03/2021", "as in 2024-01-31"), ("2021-01-10", "after --as-of")]:
        with pytest.raises(lc.DataError, match=words):
            read(content, as_of=as_of)
    for option in ({"as_of": "2021-01-01"}, {"unit": "days"}):
        with pytest.raises(lc.DataError, match="is for dates"):
            read("time\n5", **option)


def test_failure_keeps_the_meaning_of_left(read):
    content = "time,status\n5,Left\n7,Right"
    assert bounds(read(content + "\n8,Failed", failure="Left")) == [(0, 5), (7, INF), (8, 8)]


def test_running_adds_to_the_usual_codes_or_reverses_them(read):
    assert read("time,status\n5,1\n7,0\n8,W", running="W")["status"].tolist() == [1, 0, 0]
    assert read("time,status\n5,1\n7,0", running=1)["status"].tolist() == [0, 1]


def test_modes_are_kept_and_can_be_chosen(read):
    content = "Hours,Mode,Status,Site\n5,Seal,F,a\n7,Censored,S,b\n3,Shaft,F,c"
    table = read(content)
    assert table["cause"].tolist() == table["Mode"].tolist() == ["Seal", "Censored", "Shaft"]
    assert table.attrs["columns"] == {"time": "Hours", "cause": "Mode", "status": "Status"}
    assert table.attrs["unused"] == ["Site"]
    assert read(content, failure="Shaft")["status"].tolist() == [0, 0, 1]


def test_a_status_stands_beside_bounds_only_if_the_file_has_both(read):
    assert "status" not in read("time,status\n5,Left\n7,Right")
    assert read("lower,upper,status\n5,6,1\n7,inf,0")["status"].tolist() == [1, 0]
