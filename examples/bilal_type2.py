"""Abd-Elrahman and Niazi (2017): the Bilal distribution under Type-II censoring.

Run with --quick for a small version.
"""

import sys
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar

import lifecensor as lc
from lifecensor import losses
from lifecensor.estimators import MLE, Bayes

NREP, JOBS = (60, 1) if "--quick" in sys.argv else (10_000, -1)
SCHEMES = [lc.schemes.TypeII(n, n * k // 5) for n in (15, 30, 60) for k in (3, 4, 5)]
LOSSES = {
    "SE": losses.Squared(),
    "LX.5": losses.Linex(0.5),
    "LX1": losses.Linex(1),
    "EN": losses.GeneralEntropy(1),
    "PR": losses.Precautionary(),
}
# The paper's theta is the scale. Its priors, and so its expansion, are for the rate.
MODEL = {"dist": "bilal", "parameterization": "rate", "functions": {"theta": lambda rate: 1 / rate}}
INFORMATIVE, JEFFREYS = {"rate": lc.priors.Gamma(5, 8)}, {"rate": lc.priors.Gamma(0, 0)}

unit = lc.planning.information(lc.bilal(), lc.schemes.Complete(1)).iloc[0, 0]
print(f"Information per unit, times theta^2: {unit:.8f} (printed 1.92468284)")
model = lc.TypeIIModel(
    lc.datasets.load("precipitation")["time"][:20], n=30, dist="bilal", parameterization="rate"
)
print(model.fit(method="em", cov_type="missing-information").summary())
posterior = lc.BayesianModel(model, JEFFREYS).fit("devroye", random_state=1)
print(posterior.summary())
posterior.estimate(losses.Linex(-1), of=lambda rate: 1 / rate)  # warns: it does not exist

for title, truth, priors in (
    ("2 and 4", INFORMATIVE, INFORMATIVE),
    ("3 and 5", {"rate": 0.5}, JEFFREYS),
):
    estimators: dict[str, Any] = {"MLE": MLE()}
    for row, method in (("I", "tierney-kadane"), ("II", "quadrature")):
        estimators |= {
            f"{row} {name}": Bayes(priors, loss, method) for name, loss in LOSSES.items()
        }
    out = lc.Study(truth, SCHEMES, estimators, **MODEL).run(NREP, random_state=1, n_jobs=JOBS)
    print(f"\nTables {title}: mean absolute error (RMSE), then coverage (width)")
    print(out.wide(("mae", "rmse")).xs("theta", level="target").to_string())
    print(out.wide(("coverage", "width"))[["MLE", "II SE"]].xs("theta", level="target").to_string())


def equation_18(model: lc.TypeIIModel) -> dict[str, float]:
    """The posterior mean of theta by Tierney-Kadane as printed, without the square root."""

    def laplace(power: int) -> float:
        rate = minimize_scalar(
            lambda r: power * np.log(r) - model.loglike([r]), bounds=(0.02, 10)
        ).x
        return (
            np.exp(model.loglike([rate]))
            / rate**power
            / (-model.hessian([rate])[0, 0] - power / rate**2)
        )

    return {"theta": laplace(2) / laplace(1)}


PRINTED = {
    "MLE": (0.3531, 0.4447),
    "II Devroye": (0.3759, 0.4812),
    "I as printed": (0.3621, 0.4599),
    "I correct": (0.3621, 0.4599),
}
checks = (
    MLE(),
    Bayes(JEFFREYS, method="devroye", draws=10_000),
    equation_18,
    Bayes(JEFFREYS, method="tierney-kadane"),
)
out = lc.Study({"rate": 0.5}, SCHEMES[:1], dict(zip(PRINTED, checks)), **MODEL).run(NREP, 1, JOBS)
print("\nTable 3 at n=15, r=9: ours, printed, and their distance in combined Monte Carlo errors")
for name, row in out.table.query("target == 'theta'").set_index("estimator").iterrows():
    for figure, printed in zip(("mae", "rmse"), PRINTED[name]):
        z = (row[figure] - printed) / (np.sqrt(2) * row[f"{figure}_mcse"])
        print(f"{name:<14}{figure:<6}{row[figure]:.4f}  {printed:.4f}  {z:+.1f}")
