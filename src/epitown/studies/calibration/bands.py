"""The fitted counts beside the data, and the forecast's score against a naive one."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from epitown.studies.calibration.diagnostics import interval
from epitown.studies.calibration.observation_model import draw_counts
from epitown.studies.sampling import Floats
from epitown.studies.scoring import flat_baseline, quantiles, scores

_DRAWS = 4000
_SHAPE_GAP = 0.2  # in the share of all cases so far
_BANDS = {"low": 0.05, "inner_low": 0.25, "median": 0.5, "inner_high": 0.75, "high": 0.95}


def predict(expected: Floats, overdispersion: Floats, rng: np.random.Generator) -> NDArray[np.int64]:
    """Counts that might be observed, as many for each particle."""
    rows = np.tile(np.arange(len(expected)), -(-_DRAWS // len(expected)))
    return draw_counts(expected[rows], overdispersion[rows], rng)


def bands(counts: NDArray[np.int64], prefix: str = "") -> dict[str, NDArray[np.int64]]:
    ends = np.quantile(counts, list(_BANDS.values()), axis=0, method="inverted_cdf")
    return {
        prefix + name: row for name, row in zip(_BANDS, ends, strict=True) if not (prefix and "_" in name)
    }


def agreement(fit: pl.DataFrame, expected: Floats) -> dict[str, Any]:
    """Of the periods that were fitted."""
    fit = fit.filter("fitted")
    observed = fit["observed"].to_numpy()
    figures = {
        "points": fit.height,
        "in_band_share": _in_band(fit),
        "observed_total": int(observed.sum()),
        "total": interval(expected[:, : fit.height].sum(axis=1)),
    }
    if "start" not in fit:
        return figures
    return figures | {
        "like_in_shape_share": _like_in_shape(observed, expected[:, : fit.height]),
        "observed_peak": fit["start"][int(observed.argmax())].isoformat(),
        "peak": fit["start"][int(fit["expected"].to_numpy().argmax())].isoformat(),
    }


def _like_in_shape(observed: NDArray[np.int64], expected: Floats) -> float:
    """The share of particles whose cases come when the real ones do. A wide band holds any curve."""
    ours = expected.cumsum(axis=1) / np.maximum(expected.sum(axis=1, keepdims=True), 1e-9)
    gaps = np.abs(ours - observed.cumsum() / observed.sum()).max(axis=1)
    return float((gaps < _SHAPE_GAP + 1 / np.sqrt(observed.sum())).mean())


def _in_band(rows: pl.DataFrame, prefix: str = "") -> float:
    return float(rows["observed"].is_between(rows[f"{prefix}low"], rows[f"{prefix}high"]).to_numpy().mean())


def naive_forecast(fit: pl.DataFrame, rng: np.random.Generator) -> NDArray[np.int64]:
    """The last count goes on, with a random walk of the changes seen so far. Only later periods get one."""
    seen, starts = int(fit["fitted"].sum()), fit["start"].to_numpy()
    days = (fit["end"].to_numpy() - starts).astype(int) + 1
    rates = fit["observed"].to_numpy()[:seen] / days[:seen]
    steps = np.rint((starts[seen:] - starts[seen - 1]) / np.median(np.diff(starts))).astype(int).clip(1)
    return np.asarray(np.rint(flat_baseline(rates, steps, rng) * days[seen:]), np.int64)


def crps(counts: NDArray[Any], observed: NDArray[Any]) -> Floats:
    """The continuous ranked probability score: an error in cases that also judges the spread."""
    ranks = (2 * np.arange(len(counts)) + 1 - len(counts)) / len(counts) ** 2
    return np.asarray(np.abs(counts - observed).mean(axis=0) - ranks @ np.sort(counts, axis=0))


def forecast_table(fit: pl.DataFrame, counts: NDArray[np.int64], rng: np.random.Generator) -> pl.DataFrame:
    later, naive = fit.filter(~pl.col("fitted")), naive_forecast(fit, rng)
    observed = later["observed"].to_numpy()
    return later.select("start", "end", "observed", "low", "median", "high").with_columns(
        crps=crps(counts[:, -later.height :], observed),
        **bands(naive, "naive_"),
        naive_crps=crps(naive, observed),
        wis=scores(quantiles(counts[:, -later.height :]), observed)["wis"],
        naive_wis=scores(quantiles(naive), observed)["wis"],
    )


def forecast_scores(table: pl.DataFrame) -> dict[str, Any]:
    means: dict[str, Any] = {"points": table.height}
    for prefix in ("", "naive_"):
        means |= {
            f"{prefix}wis": float(table[f"{prefix}wis"].to_numpy().mean()),
            f"{prefix}crps": float(table[f"{prefix}crps"].to_numpy().mean()),
            f"{prefix}error": float((table[f"{prefix}median"] - table["observed"]).abs().to_numpy().mean()),
            f"{prefix}in_band_share": _in_band(table, prefix),
        }
    return means
