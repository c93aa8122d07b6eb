"""A private name that SciPy renames must raise, and not change an answer."""

import pytest
from scipy import stats

import lifecensor as lc
from tests.support import RAIN


def test_renamed_shape_ranges(monkeypatch):
    for dist in (stats.geninvgauss, stats.genextreme):
        monkeypatch.delattr(type(dist), "_shape_info")
    with pytest.raises(RuntimeError, match="no longer has _shape_info"):
        lc.CensoredModel(RAIN, dist=stats.geninvgauss)


def test_renamed_parts_of_censored_data():
    data = stats.CensoredData(uncensored=[1, 2], right=[3])
    vars(data)["_later"] = vars(data).pop("_right")
    with pytest.raises(RuntimeError, match="no longer has _right"):
        lc.CensoredModel(data)


def test_a_users_class_needs_no_ranges():
    class Plain(stats.rv_continuous):
        def _cdf(self, x, c):
            return stats.weibull_min.cdf(x, c)

        def _pdf(self, x, c):
            return stats.weibull_min.pdf(x, c)

    own = lc.CensoredModel(RAIN, dist=Plain(a=0)).fit()
    assert own.llf == pytest.approx(lc.CensoredModel(RAIN).fit().llf)
