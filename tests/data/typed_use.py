"""A user's program. mypy checks it, and so that users see real types; it is never run."""

from typing import assert_type

import pandas as pd
from matplotlib.axes import Axes

import lifecensor as lc
from lifecensor.bayes.results import BayesianResults
from lifecensor.models.bootstrap import BootstrapResults
from lifecensor.models.results import LifetimeResults
from lifecensor.study.results import StudyResults

fans = lc.datasets.load("genfan")
model = lc.CensoredModel(fans["time"], status=fans["status"], dist="weibull", fixed={"c": 1})
fit = assert_type(model.fit(), LifetimeResults)
assert_type(lc.BayesianModel(model, {"scale": lc.priors.Gamma(1, 0)}).fit(), BayesianResults)
assert_type(lc.CensoredModel.from_formula("time ~ 1", fans, status="status"), lc.CensoredModel)
assert_type(fit.bootstrap(), BootstrapResults)
assert_type(fit.reliability([100, 200]), pd.DataFrame)
assert_type(fit.cov_params(), pd.DataFrame)
assert_type(fit.aic, float)
assert_type(fit.plot("probability"), Axes)
assert_type(lc.compare(fit), pd.DataFrame)
scheme = lc.schemes.Progressive("2, 0*3, 1")
assert_type(scheme.model(scheme.rvs(lc.bilal(scale=2)), dist="bilal").fit(), LifetimeResults)
assert_type(lc.Study(lc.genbilal(2), [scheme]).run(10), StudyResults)
lc.CensoredModel([1, 2], distribution="weibull")  # type: ignore[call-arg]
