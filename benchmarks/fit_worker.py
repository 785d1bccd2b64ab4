"""Time one library on one saved table, and print the result as JSON. `fit_speed` starts this file.

It runs in the peers' environment too, so each library is imported only when it is asked for.
"""

import json
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

BUDGET_SECONDS = 1.0
Answer = dict[str, float]
PEER_FAMILIES = {
    "Weibull_2P": "weibull",
    "Weibull_3P": "weibull3",
    "Exponential_1P": "exponential",
    "Normal_2P": "normal",
    "Lognormal_2P": "lognormal",
    "Gamma_2P": "gamma",
    "Weibull_Mixture": "weibull_mixture",
}
OTHER_FAMILIES = (
    "Weibull_CR Weibull_DS Loglogistic_2P Loglogistic_3P Gamma_3P Lognormal_3P "
    "Gumbel_2P Exponential_2P Beta_2P"
)


def weibull(shape: float, scale: float, shape_variance: float) -> Answer:
    return {"shape": float(shape), "scale": float(scale), "shape_se": float(shape_variance) ** 0.5}


def fleetlife(age: Any, failed: Any, entry: Any) -> Answer:
    from reliability.stats import LifeData, fit

    result = fit(LifeData(age, failed, entry))
    return weibull(result.params["shape"], result.params["scale"], result.se["shape"] ** 2)


def relife(age: Any, failed: Any, entry: Any) -> Answer:
    from relife.lifetime_models import Weibull

    # Without an entry array relife builds one of n × n.
    results = Weibull().fit(age, failed, np.zeros_like(age) if entry is None else entry).fitting_results
    shape, rate = results.optimal_params
    return weibull(shape, 1 / rate, results.covariance_matrix[0, 0])


def surpyval(age: Any, failed: Any, entry: Any) -> Answer:
    from surpyval import Weibull

    model = Weibull.fit(age, c=1 - failed.astype(int), tl=entry)
    return weibull(model.beta, model.alpha, model.hess_inv[1, 1])


def lifelines(age: Any, failed: Any, entry: Any) -> Answer:
    from lifelines import WeibullFitter

    model = WeibullFitter().fit(age, failed, entry=entry)
    return weibull(model.rho_, model.lambda_, model.variance_matrix_.loc["rho_", "rho_"])


def reliability(age: Any, failed: Any, _: None) -> Answer:
    from reliability.Fitters import Fit_Weibull_2P

    model = Fit_Weibull_2P(age[failed], age[~failed], show_probability_plot=False, print_results=False)
    return weibull(model.beta, model.alpha, model.beta_SE**2)


def fleetlife_all(age: Any, failed: Any, _: None) -> Answer:
    from reliability.stats import LifeData, fit_all

    return {one.family: one.loglik for one in fit_all(LifeData(age, failed)).fits if one.loglik is not None}


def reliability_all(age: Any, failed: Any, _: None) -> Answer:
    from reliability.Fitters import Fit_Everything

    plots = ("histogram", "PP", "probability", "best_distribution_probability")
    quiet = {f"show_{plot}_plot": False for plot in plots} | {"print_results": False}
    model = Fit_Everything(age[failed], age[~failed], exclude=OTHER_FAMILIES.split(), **quiet)
    return {ours: float(getattr(model, f"{theirs}_loglik")) for theirs, ours in PEER_FAMILIES.items()}


def fleetlife_regression(age: Any, failed: Any, entry: Any, covariates: Any) -> Answer:
    from reliability.stats import LifeData, fit_regression

    columns = {f"x{place}": cells for place, cells in enumerate(covariates.T)}
    result = fit_regression(LifeData(age, failed, entry), columns)
    errors = {f"{name}_se": error for name, error in result.coefficient_se.items()}
    return result.coefficients | errors | {"shape": result.params["shape"]}


def lifelines_regression(age: Any, failed: Any, entry: Any, covariates: Any) -> Answer:
    from lifelines import WeibullAFTFitter
    from pandas import DataFrame

    late = {} if entry is None else {"entry": entry}
    frame = DataFrame(covariates).add_prefix("x").assign(age=age, failed=failed, **late)
    model = WeibullAFTFitter().fit(frame, "age", "failed", entry_col="entry" if late else None)
    answer = {"shape": float(np.exp(model.params_["rho_", "Intercept"]))}
    for name, value in model.params_["lambda_"].items():
        answer |= {name.lower(): value, f"{name.lower()}_se": model.standard_errors_["lambda_", name]}
    return answer


def measure(fitter: Callable[..., Answer], *columns: Any) -> dict[str, Any]:
    """The median CPU time of as many runs as fit the budget, after a small run that does the imports."""
    fitter(*(None if cells is None else cells[:100] for cells in columns))
    before = peak_megabytes()
    seconds: list[float] = []
    while sum(seconds) < BUDGET_SECONDS:
        start = time.process_time()
        answer = fitter(*columns)
        seconds.append(time.process_time() - start)
    memory = {"peak_mb": peak_megabytes(), "added_mb": peak_megabytes() - before}
    return {"seconds": float(np.median(seconds)), "answer": answer} | memory


def peak_megabytes() -> float:
    """Linux only. `getrusage` would report the parent's peak as well."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    fitters = (fleetlife, relife, surpyval, lifelines, reliability, fleetlife_all, reliability_all)
    regressions = (fleetlife_regression, lifelines_regression)
    chosen = {fitter.__name__: fitter for fitter in (*fitters, *regressions)}[sys.argv[1]]
    table = np.load(sys.argv[2])
    covariates = [table["covariates"]] if "covariates" in table else []
    print(json.dumps(measure(chosen, table["time"], table["failed"], table.get("entry"), *covariates)))
