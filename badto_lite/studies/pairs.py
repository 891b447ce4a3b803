"""Whether one method really beats another: paired differences, with confidence intervals."""

import math

import pandas as pd

from ..errors import InputError, expect, non_negative


def differences(study: pd.DataFrame, baseline: str | None, column: str) -> pd.DataFrame:
    """Each method minus the `baseline`: a column per method, and a row per independent trial.

    Runs on one layout are alike, so a trial is a layout, with its seeds averaged. Only in a study
    of a single layout is each seed a trial.
    """
    expect("study", study, pd.DataFrame, "pass what bl.study returned")
    numbers = study.select_dtypes(["number", "bool"]).columns
    if not {"method", "layout"} <= set(study.columns) or column not in numbers:
        raise InputError(
            f"The table needs the columns 'method', 'layout' and {column!r}, the last of numbers; "
            f"pass what bl.study returned, and choose from {', '.join(map(repr, numbers))}."
        )
    methods = list(study.method.unique())
    if len(methods) < 2 or baseline not in (None, *methods):
        raise InputError(f"A baseline must be one of two or more methods; the study has {methods}.")
    baseline, luck = methods[0] if baseline is None else baseline, ["layout", "seed"]
    keys = luck if "seed" in study else luck[:1]
    values = study.astype({column: float}).groupby([*keys, "method"], sort=False, dropna=False)
    # Not sort=False, with which pandas 2.2 puts shuffled rows' values under the wrong labels.
    wide = values[column].mean().unstack("method")[methods]
    if wide.isna().any(axis=None):
        raise InputError(
            f"Some method has no {column} for a layout or seed that another has, so the runs "
            "cannot be paired; run every method in one study."
        )
    paired = wide.drop(columns=baseline).sub(wide[baseline], axis=0)
    paired.columns.name = f"minus {baseline!r}"
    if study.layout.nunique() > 1:
        paired = paired.groupby(level="layout", sort=False).mean()
    if len(paired) < 2:
        raise InputError("An interval needs two trials at least; give more layouts, or seeds.")
    return paired


def paired(
    study: pd.DataFrame,
    baseline: str | None = None,
    column: str = "final_min_battery",
    confidence: float = 0.95,
) -> pd.DataFrame:
    """How much each method gains on the `baseline`, with the same layouts and the same luck.

    The baseline is by default the study's first method. Each other method gets a row: its mean
    `difference` in `column`; Student's t interval for that, from `low` to `high`; and in how many
    of the `trials` it was `above` and `below`. A trial is a layout, with its seeds averaged; in a
    study of one layout, it is a seed.

    >>> import badto_lite as bl
    >>> table = bl.study(bl.grid(gamma=[0, 5]), range(4), steps=10, terminals=8)
    >>> bl.paired(table, column="edge_changes").below.tolist()
    [4]
    """
    from scipy.special import stdtrit

    if not 0 < non_negative("confidence", confidence) < 1:
        raise InputError(f"confidence is {confidence}; give a fraction, such as 0.95.")
    gains = differences(study, baseline, column)
    mean, trials = gains.mean(), len(gains)
    margin = stdtrit(trials - 1, (1 + confidence) / 2) * gains.std() / math.sqrt(trials)
    return pd.DataFrame(
        {"difference": mean, "low": mean - margin, "high": mean + margin, "trials": trials}
        | {"above": (gains > 1e-9).sum(), "below": (gains < -1e-9).sum()}
    )
