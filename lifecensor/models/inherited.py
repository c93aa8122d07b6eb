"""statsmodels' own result methods: made right for censored data, or made to raise."""

from functools import cached_property, lru_cache
from types import SimpleNamespace
from typing import TYPE_CHECKING, NoReturn, TypeAlias, overload

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.base.model import GenericLikelihoodModelResults, LikelihoodModelResults
from statsmodels.stats.contrast import ContrastResults, MultiCompResult, WaldTestResults

from .._numerics import quiet
from .._typing import Array, Numbers
from .covariance import Covariance, root_for, unit_scores
from .problem import Problem, problem_of
from .solution import Solution

if TYPE_CHECKING:
    import patsy

# As statsmodels takes them: text, a matrix, or a matrix with its constants.
Hypotheses: TypeAlias = Numbers | tuple[Numbers, Numbers]


@lru_cache(64)
def _name_index(names: tuple[str, ...]) -> pd.Index:
    return pd.Index(names)  # building one takes a tenth of a small fit


class LabelledResults(GenericLikelihoodModelResults):
    """Labelled estimates, and statsmodels' tests on them."""

    scale = 1.0
    use_t = False
    df_resid_inference: float
    _solution: Solution

    nobs: float
    aic: float
    bic: float
    tvalues: pd.Series

    @property
    def _problem(self) -> Problem:
        return problem_of(self.model)

    @cached_property
    def _index(self) -> pd.Index:
        return _name_index(tuple(self._problem.layout.names)).view()

    @cached_property
    def params(self) -> pd.Series:
        """The estimates."""
        return pd.Series(self._solution.params, self._index, copy=True)

    @cached_property
    def bse(self) -> pd.Series:
        """Standard errors; NaN without a finite maximum."""
        return pd.Series(self._solution.bse, self._index, copy=True)

    @cached_property
    def normalized_cov_params(self) -> Array:
        return self._solution.estimates.covariance()[0]

    @property
    def pvalues(self) -> pd.Series:
        """Tests of zero for regression coefficients; NaN for shapes and scales."""
        tail = special.stdtr(self._solution.estimates.df, -self.tvalues.abs())
        return (2 * tail).where(self._problem.layout.is_coefficient)

    @property
    def df_modelwc(self) -> int:
        """The number of estimated parameters."""
        return len(self._solution.params)

    def _plain(self, model_spec: "patsy.DesignInfo | None" = None) -> LikelihoodModelResults:
        """The same results on arrays, which statsmodels' tests need."""
        names = self._problem.layout.names
        data = SimpleNamespace(cov_names=names, model_spec=model_spec)
        model = SimpleNamespace(data=data, exog_names=names)
        plain = LikelihoodModelResults(model, self._solution.params, self.normalized_cov_params)
        plain.df_resid, plain.use_t = self.df_resid, self.use_t
        plain.df_resid_inference = self.df_resid_inference
        return plain

    @overload
    def cov_params(self) -> pd.DataFrame: ...

    @overload
    def cov_params(self, *args: object, **kwargs: object) -> pd.DataFrame | Array: ...

    def cov_params(self, *args: object, **kwargs: object) -> pd.DataFrame | Array:
        """The covariance of the estimates, labelled; with arguments, as in statsmodels."""
        if args or kwargs:
            return self._plain().cov_params(*args, **kwargs)
        return pd.DataFrame(self.normalized_cov_params, self._index, self._index, copy=True)

    def t_test(
        self, r_matrix: Hypotheses, cov_p: Numbers | None = None, use_t: bool | None = None
    ) -> ContrastResults:
        """Tests of linear hypotheses, such as ``"c = 1"``."""
        self._solution.require_maximum()
        return self._plain().t_test(r_matrix, None if cov_p is None else np.asarray(cov_p), use_t)

    def wald_test(
        self,
        r_matrix: Hypotheses,
        cov_p: Numbers | None = None,
        invcov: Numbers | None = None,
        *args: object,
        **kwargs: object,
    ) -> ContrastResults:
        """A joint Wald test of linear hypotheses, such as ``"c = 1, scale = 100"``."""
        import patsy

        self._solution.require_maximum()
        cov_p = self.normalized_cov_params if cov_p is None else np.asarray(cov_p)
        if invcov is None:
            # statsmodels' pseudo-inverse would lose a shape beside a scale of 1e9.
            wanted = patsy.DesignInfo(self._problem.layout.names).linear_constraint(r_matrix)
            se = np.sqrt(np.diag(wanted.coefs @ cov_p @ wanted.coefs.T))[:, None]
            r_matrix = (wanted.coefs / se, wanted.constants / se)
        return self._plain().wald_test(r_matrix, cov_p, invcov, *args, **kwargs)

    def _formula_results(self) -> LikelihoodModelResults:
        self._solution.require_maximum()
        formula = self._problem.formula
        plain = self._plain(None if formula is None else formula.spec(""))
        plain.wald_test = self.wald_test
        if formula is None:
            layout = self._problem.layout
            plain.model.exog_names = layout.names[: int(layout.is_coefficient.cumprod().sum())]
        return plain

    def wald_test_terms(self, *args: object, **kwargs: object) -> WaldTestResults:
        """A Wald test for each term of the main formula, or each column of ``exog``."""
        if self.model.exog is None:
            raise ValueError("This model has no covariates to test.")
        return self._formula_results().wald_test_terms(*args, **kwargs)

    def t_test_pairwise(self, term_name: str, *args: object, **kwargs: object) -> MultiCompResult:
        """Tests of all pairs of a factor's levels, corrected for their number."""
        if self._problem.formula is None:
            raise ValueError("Pairwise tests need a model built by from_formula.")
        return self._formula_results().t_test_pairwise(term_name, *args, **kwargs)

    @quiet
    def _covariance(self, root: Array) -> Array:
        return self._solution.fit.estimates(root).covariance()[0]

    @property
    def covjac(self) -> Array:
        """The covariance from the outer product of the units' scores."""
        self._solution.require_maximum()
        scores, weight, _ = unit_scores(self._problem, self._solution.fit)
        return self._covariance(np.linalg.cholesky(np.linalg.inv(scores.T * weight @ scores))[None])

    @property
    def covjhj(self) -> Array:
        """The sandwich covariance, HC0."""
        return self._covariance(root_for(self._problem, self._solution.fit, Covariance("HC0")))

    def remove_data(self) -> None:
        """Not available: intervals, resampling and saving all need the data."""
        raise NotImplementedError("The data cannot be removed: intervals and resampling need them.")

    def initialize(self, *args: object, **kwargs: object) -> None:
        raise NotImplementedError("Results come from model.fit().")

    def get_nlfun(self, fun: object) -> NoReturn:
        raise NotImplementedError("Use results.function(of) for a function of the parameters.")
