"""A large file gives the same table, or the same error, as it does line by line."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import lifecensor as lc
from lifecensor.tables import bulk

TIMES = np.random.default_rng(1).uniform(1, 999, 1500)


def lines(form, middle=None):
    rows = [form.format(t=t, s=i % 2, word="FS"[i % 2]) for i, t in enumerate(TIMES)]
    if middle is not None:
        rows[700] = middle
    return "\n".join(rows)


def outcome(read, content):
    try:
        return read(content)
    except lc.DataError as error:
        return str(error)


@pytest.mark.parametrize(
    ("content", "quick"),
    [
        ("time,status\n" + lines("{t},{s}") + "\n", True),
        ("Fans\n\ntime,status\r\n" + lines("{t:.2f},{word}\r") + "\nTotal,9\nSource: a log", True),
        ("time;status\n" + lines("{t:.2f};{s}").replace(".", ","), True),
        ("time status\n" + lines("  {t:.2f}  {s}"), True),
        ("time,status,,\n" + lines("{t:.2f},{s},,"), True),
        ("time\n" + lines("{t:.4f}", ""), True),
        (lines("{t:.4f}"), True),
        ("lower,upper\n" + lines("{t:.2f},1000", "5,"), True),
        ("time,status\n" + lines("{t:.3f},{s}"), True),
        ("time,status\n" + lines("{t:.3f},{s}", "450,1"), True),
        ("time,status\n" + lines("{t:.0f},{s}", "1.150,1"), True),
        ("time,status\n" + lines("{t:.2f},{s}", "<5,1"), True),
        ("time,status\n" + lines("{t:.2f},{s}", "7x,1"), True),
        ("time,status\n" + lines("{t:.2f},{s}", "7,2"), True),
        ("time,status\n" + lines("{t:.2f},{s}", "NA,NA"), True),
        ("time,status\n" + lines("{t:.2f},{s}", "1,150,0"), False),
        ("time,status\n" + lines("{t:.2f},{s}", "time,status"), False),
        ("time,status\n" + lines("{t:.2f},{s}", "# second rig"), False),
        ("time,note\n" + lines("{t:.2f},abc", '5,"two\nlines"'), False),
        ("lower upper\n" + lines("{t:.2f} 1000", "5"), False),
    ],
    ids=range(20),
)
def test_either_way_gives_the_same(read, monkeypatch, content, quick):
    monkeypatch.setattr(bulk, "LEAST_CHARACTERS", 10**9)
    slow = outcome(read, content)
    results, real = [], bulk.read
    monkeypatch.setattr(bulk, "LEAST_CHARACTERS", 4000)
    monkeypatch.setattr(bulk, "read", lambda *args: results.append(real(*args)) or results[-1])
    fast = outcome(read, content)
    assert (results[0] is not None) == quick
    if isinstance(slow, str):
        assert fast == slow
    else:
        assert_frame_equal(fast, slow, rtol=1e-14)
        assert fast.attrs == slow.attrs
