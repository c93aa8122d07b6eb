import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import lifecensor as lc

CLEAN = pd.DataFrame({"time": [450.5, 1150.0, 12300.25], "status": [1, 0, 1]})
CSV = "time,status\n450.5,1\n1150,0\n12300.25,1\n"


@pytest.mark.parametrize(
    "content",
    [
        *(CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CSV.replace("\n", end) for end in ("\r\n", "\r", "\n\n", ",,\n")),
        *(CSV.replace(",", mark) for mark in ("\t", ";", " | ", "   ", ", ")),
        ("Prüfung bei 80 °C\n\n" + CSV).encode("cp1252"),
        ("Испытание вентиляторов на долговечность\n" + CSV).encode("cp1251"),
        "Fan test,\nDate,2024\n,\n" + CSV + "\nSource: the plant's log\n",
        "sep=;\n" + CSV.replace(",", ";"),
        CSV + "Total,2\n",
        "# " + CSV.replace(",", " "),
        " TIME (h) , Status \n(h),\n450.5,1.0\n1150,0.0\n12300.25,1.0",
        "Time;Status\n450,5;1\n1150;0\n12300,25;1",
        "Time;Status\n450,5;1\n1.150;0\n12.300,25;1",
        "Time\tStatus\n450,5\t1\n1 150\t0\n12\u00a0300,25\t1",
        'time,status\n450.5,1\n"1,150",0\n"12,300.25",1',
        'time,status\n"450,5",1\n1150,0\n"12300,25",1',
        "time,status\n4.505E2,TRUE\n1.15e+03,False\n12300.25,true",
        "Hours,State\n450.5,F\n1150,S\n12300.25,f",
        "time_to_failure,event\n450.5,Failed\n1150,suspended\n12300.25,failure",
        "time,status\n450.5,T\n1150,F\n12300.25,T",
        "Censored,Failure Time\n0,450.5\n1,1150\n0,12300.25",
        "time,Status (1 = censored)\n450.5,0\n1150,1\n12300.25,0",
        "time;Status (1=alive, 2=dead)\n450.5;2\n1150;1\n12300.25;2",
        "time,censored\n450.5,no\n1150,yes\n12300.25,no",
        "time,censoring\n450.5,failed\n1150,censored\n12300.25,failed",
        "time\n450.5\n1150+\n12300.25",
        "Lebensdauer\n450,5\n1150+\n12300,25",
        "450.5\n1150 +\n12300.25",
        "450.5, 1150⁺, 12300.25.",
        "450.5,1150+,12300.25",
        "Hours of the three fans:\n450.5 1150+\n12300.25",
        "450,5; 1150+; 12300,25",
    ],
)
def test_forms_of_one_table(read, content):
    assert_frame_equal(read(content), CLEAN)


@pytest.mark.parametrize(
    ("content", "flag", "options", "times"),
    [
        ('time\n"1,234"\n"2,500"', "--decimal", {"decimal": "."}, [1234, 2500]),
        ("time;status\n1,234;1\n2,500;0", "--decimal", {"decimal": ","}, [1.234, 2.5]),
        ("time\tstatus\n450\t1\n1.150\t0", "--decimal", {"decimal": ","}, [450, 1150]),
        ("1,234\n2,500", "--decimal", {"decimal": "."}, [1234, 2500]),
        ("time,status\n5,2\n7,1", "--failure 2", {"failure": 2}, [5, 7]),
        ("hours,cycles\n5,50\n7,70", "--time", {"time": "Cycles"}, [50, 70]),
        ("time,Time\n5,50\n7,70", "--time", {"time": "Time"}, [50, 70]),
        ("time,ausfall\n5,1\n7,0", "--status", {"status": "ausfall"}, [5, 7]),
        (
            "time,result\n5,Fail\n7,Pass",
            "--status",
            {"status": "result", "failure": "fail"},
            [5, 7],
        ),
        ("start,stop,event\n0,5,1\n1,7,0", "--entry", {"entry": "start"}, [5, 7]),
        ("time,cens\n5,1\n7,0", "--censored", {"censored": "cens"}, [5, 7]),
        ("time,status,n\n5,1,3\n7,0,9", "--count", {"count": "n"}, [5, 7]),
        ("5,1\n7,0", "--time 1", {"time": 1, "status": 2}, [5, 7]),
        ("5 6\n7 8", "--time all", {"time": "all"}, [5, 6, 7, 8]),
        ("time,status\n5,1\n,0\n7,NA\n9,1", "Line 3.*--missing drop", {"missing": "drop"}, [5, 9]),
        ("time,upper\n,5\n7,", "--missing open", {"missing": "open"}, [0, 7]),
    ],
)
def test_ambiguity_names_its_flag(read, content, flag, options, times):
    with pytest.raises(lc.DataError, match=flag):
        read(content)
    assert read(content, **options)["time"].tolist() == times


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "no rows"),
        ("time,status\n", "no rows"),
        (bytes(range(256)), "text"),
        ("time,status\n5,1\n7x,0\n9,1", "Line 3: '7x'"),
        ("time,status\n#DIV/0!,1\n7,0", "Line 2"),
        ("time\n5\n7\nseven", "Line 4"),
        ("5\n6\nbroken\n7\n8", "Line 3"),
        ("5\nbroken\n7\n8", "Line 2"),
        ("time,status\n5,1\n1,150,0\n9,1", "Line 3 has 3 cells"),
        ("time,status\n5,1\n7,maybe", "Line 3: 'maybe'"),
        ("time,status\n5,1\n7+,1", r"Line 3.*marked \+"),
        ("time;status\n5,5;1\n7.25;0", "--decimal"),
    ],
)
def test_faults_name_their_line(read, content, words):
    with pytest.raises(lc.DataError, match=words):
        read(content)


def test_other_columns(read):
    table = read("Entry Age;Lower;Upper;Qty;Temp;Oil\n0;0;2,5;3;80,5;A\n1;2,5;inf;4;90;B")
    assert table.to_dict("list") == {
        "time": [0, 2.5],
        "upper": [2.5, float("inf")],
        "entry": [0, 1],
        "count": [3, 4],
        "Temp": [80.5, 90],
        "Oil": ["A", "B"],
    }


def test_size_limit(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(lc.DataError, match="200 MB"):
        lc.read_table(tmp_path / "big.csv")
