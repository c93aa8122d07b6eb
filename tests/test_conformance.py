"""Every family, under every scheme, with every estimator."""

import inspect

import numpy as np
import pytest
from scipy import stats

import lifecensor as lc
from lifecensor import schemes
from lifecensor.bayes.methods import METHODS
from lifecensor.estimators import MLE, Bayes, Bootstrap
from lifecensor.families.catalogue import BUILT_IN, frozen_parameters
from tests.support import TRUTHS, chen

FAMILIES = TRUTHS | {"make_family": chen()(0.3, 0.7), "scipy": stats.invweibull(2.5, scale=1.3)}
SCHEMES = [
    schemes.Complete(40),
    schemes.TypeI(40, 3),
    schemes.TypeII(40, 34),
    schemes.Progressive("5, 0*33, 1"),
    schemes.FirstFailure("2, 0*33", 2),
    schemes.HybridI(40, 34, 3),
    schemes.HybridII(40, 30, 3),
    schemes.ProgressiveHybrid("5, 0*33, 1", 3),
    schemes.AdaptiveProgressive("0*10, 1*6, 0*18", 1),
    schemes.Random(40, stats.expon(scale=10)),
    schemes.KoziolGreen(40, 0.25),
]
LOSSES = [
    lc.losses.Absolute(),
    lc.losses.GeneralEntropy(1),
    lc.losses.Linex(1),
    lc.losses.Precautionary(),
    lc.losses.Squared(),
]


ESTIMATORS = {
    **{kind: MLE(kind) for kind in ("link", "wald", "profile")},
    "em": lambda model: model.fit(method="em").reliability(1.2).set_axis(["R(1.2)"]),
    **{kind: Bootstrap(19, kind) for kind in ("percentile", "t", "bc")},
    **{repr(loss): Bayes(loss=loss) for loss in LOSSES},
    **{
        m: Bayes(method=m, draws=1000)
        for m in ("quadrature", "lindley", "tierney-kadane", "importance", "mcmc")
    },
    "gibbs": Bayes(method="gibbs", draws=1000, burn=30, thin=1, chains=20),
}
# It needs one free parameter, so the others are held.
ONE_PARAMETER = {"devroye": Bayes(method="devroye", draws=500), "link": MLE()}


@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: type(scheme).__name__)
@pytest.mark.parametrize("name", FAMILIES)
def test_family_scheme_estimator(name, scheme):
    truth = FAMILIES[name]
    values = frozen_parameters(truth)[1] | ({"beta": 0.25} if hasattr(scheme, "beta") else {})
    for estimators, held in ((ESTIMATORS, {}), (ONE_PARAMETER, dict(list(values.items())[1:]))):
        if len(values) > 3:  # beyond the reach of quadrature
            estimators = {key: value for key, value in estimators.items() if key != "quadrature"}
        study = lc.Study(truth, [scheme], estimators, fixed=held, reliability_at=[1.2], alpha=0.2)
        rows = study.run(4, 1).estimates.query("target == 'R(1.2)' and not boundary")
        rows = rows[~(rows["warned"] & rows["estimator"].isin(["lindley", "tierney-kadane"]))]
        # Whatever gave no warning gave a number, near the truth and near the other estimators'.
        assert np.isfinite(rows["estimate"]).all()
        assert set(rows["estimator"]) >= set(estimators) - {"lindley", "tierney-kadane"}
        se = lc.planning.precision(truth, scheme, 1.2, fixed=held)["se"].iloc[-1]
        assert (np.abs(rows["estimate"] - truth.sf(1.2)) < 4.5 * se).all()
        assert rows.groupby("replicate")["estimate"].agg(np.ptp).max() < se
        bounded = rows[~rows["estimator"].isin(["lindley", "tierney-kadane"])]
        assert (bounded["upper"] - bounded["lower"]).between(0.3 * se, 8 * se).all()


def test_nothing_public_is_left_out():
    ours = {name for name in lc.__all__ if isinstance(getattr(lc, name), stats.rv_continuous)}
    assert ours | set(BUILT_IN) <= set(FAMILIES)
    assert {type(s).__name__ for s in SCHEMES} == set(schemes.__all__) - {"Sample", "Scheme"}
    used = [e for e in (ESTIMATORS | ONE_PARAMETER).values() if not inspect.isfunction(e)]
    assert {type(estimator).__name__ for estimator in used} == set(lc.estimators.__all__)
    assert {e.method for e in used if isinstance(e, Bayes)} == set(METHODS)
    assert {type(loss).__name__ for loss in LOSSES} == set(lc.losses.__all__)
