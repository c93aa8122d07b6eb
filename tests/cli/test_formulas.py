import json

import pytest

from lifecensor.cli import main
from tests.support import ROOT

FANS = str(ROOT / "examples" / "genfan.csv")


@pytest.mark.parametrize(
    "flags",
    [
        ["--sf", "exp(-(t/s)^c)"],
        ["--cdf", "1 - exp(-lam * t**c)"],
        ["--dist", "spline(0)"],
        ["--dist", "ph(weibull)"],
        ["--dist", "generalized_gamma", "--fixed", "Q=1"],
    ],
)
def test_the_weibull_by_other_names(flags, capsys):
    answers = []
    for given in ([], flags):
        assert main(["fit", FANS, "--json", *given]) == 0
        answers.append(json.loads(capsys.readouterr().out)["llf"])
    assert answers[1] == pytest.approx(answers[0])


def test_a_report_shows_the_formula(tmp_path):
    assert main(["report", FANS, "--sf", "exp(-a * t)", "-o", str(tmp_path / "page.html")]) == 0
    assert "exp(-a * t)" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_a_bad_formula_is_one_line(capsys):
    assert main(["fit", FANS, "--sf", "exp(-a t)"]) == 1
    assert "Write every product with *" in capsys.readouterr().err
