"""From a printed formula to a LaTeX table: a bathtub family, progressively censored."""

import lifecensor as lc

chen = lc.make_family("chen", cdf="1 - exp(lam * (1 - exp(t**b)))")
assert lc.check_family(chen) == []

priors = {"lam": lc.priors.Gamma(2, 4), "b": lc.priors.Gamma(2, 2)}
study = lc.Study(
    truth=chen(lam=0.5, b=0.8),
    schemes=[lc.schemes.Progressive(plan) for plan in ("10, 0*19", "5, 0*18, 5", "0*19, 10")],
    estimators={
        "MLE": lc.estimators.MLE(),
        "Bayes": lc.estimators.Bayes(priors),
        "LINEX(1)": lc.estimators.Bayes(priors, lc.losses.Linex(1)),
    },
    reliability_at=[0.5],
)
print(study.run(500, random_state=1).to_latex())
