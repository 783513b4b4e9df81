"""Answer statistical questions with SciPy and statsmodels, for the tests of compare and reliability.

It reads a JSON list of {"test": NAME, "samples": [[...], ...]} and prints a list of {COLUMN: value}.
"""

import json
import sys
from collections.abc import Callable

import numpy as np
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.meta_analysis import effectsize_smd
from statsmodels.stats.multitest import multipletests

type Samples = list[list[float]]
type Answer = dict[str, float]


def hedges(difference: float, a: list[float], b: list[float]) -> float:
    return float(effectsize_smd(difference, np.std(b, ddof=1), len(b), 0, np.std(a, ddof=1), len(a))[0])


def welch(samples: Samples) -> Answer:
    a, b = samples
    test = stats.ttest_ind(b, a, equal_var=False)
    low, high = test.confidence_interval()
    difference = float(np.mean(b) - np.mean(a))
    return {
        "difference": difference,
        "low": low,
        "high": high,
        "p": test.pvalue,
        "p_rank": stats.mannwhitneyu(b, a).pvalue,
        "effect": hedges(difference, a, b),
    }


def paired(samples: Samples) -> Answer:
    a, b = samples
    test = stats.ttest_rel(b, a)
    low, high = test.confidence_interval()
    return {
        "difference": float(np.mean(b) - np.mean(a)),
        "low": low,
        "high": high,
        "p": test.pvalue,
        "p_rank": stats.wilcoxon(b, a).pvalue,
        "effect": test.statistic / np.sqrt(len(a)) * (1 - 3 / (4 * test.df - 1)),
    }


def adjusted(samples: Samples) -> Answer:
    """Regress the first sample on the others, and answer for the second."""
    fit = sm.OLS(samples[0], sm.add_constant(np.transpose(samples[1:]))).fit()
    low, high = fit.conf_int()[1]
    return {"difference": fit.params[1], "low": low, "high": high, "p": fit.pvalues[1]}


def trend(samples: Samples) -> Answer:
    return adjusted(samples) | {
        "p_rank": stats.spearmanr(*samples).pvalue,
        "effect": stats.pearsonr(*samples).statistic,
    }


def holm(samples: Samples) -> Answer:
    return {str(i): p for i, p in enumerate(multipletests(samples[0], method="holm")[1])}


def reliability(people: Samples) -> Answer:
    """ICC(1,1) of Shrout and Fleiss (1979), with Searle's mean size for unequal numbers of visits."""
    sizes = np.array([len(values) for values in people])
    size = (sizes.sum() - (sizes**2).sum() / sizes.sum()) / (len(people) - 1)
    fit = sm.OLS(np.concatenate(people), np.repeat(np.eye(len(people)), sizes, axis=0)).fit()
    ratios = stats.f_oneway(*people).statistic / np.array(
        [1, *stats.f.ppf([0.975, 0.025], len(people) - 1, fit.df_resid)]
    )
    icc, low, high = (ratios - 1) / (ratios + size - 1)
    return {"icc": icc, "icc_low": low, "icc_high": high, "within_sd": np.sqrt(fit.mse_resid)}


TESTS: dict[str, Callable[[Samples], Answer]] = {
    test.__name__: test for test in (welch, paired, adjusted, trend, holm, reliability)
}

if __name__ == "__main__":
    json.dump([TESTS[case["test"]](case["samples"]) for case in json.load(sys.stdin)], sys.stdout, allow_nan=False)
