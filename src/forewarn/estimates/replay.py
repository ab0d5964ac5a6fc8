"""Point estimates for today and for past mornings, each from what was known on it."""

from dataclasses import dataclass

import numpy as np

from forewarn.estimates.rhythm import rhythm_of
from forewarn.estimates.trend import Dynamics, Filtered, follow
from forewarn.estimates.vintages import Vintages
from forewarn.panel import Floats, Panel

KEPT = 35
P = dict(
    T=Dynamics(0.03, 0.01, 0.93, 0.25),
    D=Dynamics(0.04, 0.008, 0.88, 0.25),
    hl=120,
    hld=42,
    tm=[0, 0, 0.2, 0.1, 0.0],
    ts=[0.3, 0.2, 0.25, 0.2, 0.2],
    dm=[0, 0, 0.1, 0.05, 0],
    ds=[0.3, 0.2, 0.2, 0.2, 0.1],
    resc=1,
    eff=7,
    sc=0.1,
)


@dataclass(frozen=True)
class Replay:
    """Day x morning x place."""

    final: Floats
    open: Floats  # the cases that may yet come or go
    variance: Floats


def replay(panel: Panel, vintages: Vintages, signals: tuple[Floats, Floats] | None) -> tuple[Replay, Replay]:
    known, share, days = vintages.known, vintages.share, vintages.days
    kept = min(len(known), max(KEPT, vintages.wait * _step(vintages) + 7))
    size = (known[-28 - kept + 28 :].clip(0).sum(axis=0) + 0.1) / (share[-kept:].sum(axis=0) + 0.1) * share.any(axis=0)
    total = known.sum(axis=2, keepdims=True)
    total_share = (np.einsum("dmi,mi->dm", share, size) / (size.sum(axis=1) + 1e-12))[..., None]
    total_share[(share[..., :] == 1).all(axis=2)] = 1
    rhythm = rhythm_of(
        (total / total_share.clip(0.1))[..., 0],
        total_share[..., 0] > 0.6,
        panel.weekdays[days.clip(0)],
        panel.holidays[days.clip(0)],
    )
    common, local = signals or (np.zeros((0, *total.shape)), np.zeros((0, *known.shape)))
    whole = follow(total, total_share, rhythm.effect[..., None], rhythm.scatter[:, None], P["T"], common, len(known))
    base = whole.final.clip(0) + 0.1
    actual = (total.clip(0) + 0.1) / (total_share * whole.final.clip(0) + 0.1)
    part = np.where(share < 1, np.minimum(share * actual, np.maximum(share, 0.5 + share / 2)), share)
    parts = follow(known, part, base, np.array(P["sc"] ** 2), P["D"], local, kept)
    top = _corrected(whole, vintages, P["tm"], P["ts"], P["hl"])[-kept:]
    final = _corrected(parts, vintages, P["dm"], P["ds"], P["hld"]) * share.any(axis=0)
    known, share = known[-kept:], share[-kept:]
    final = np.where(share <= 1, np.maximum(final, known), final)
    open_ = np.abs(final - known)
    gap = top - final.sum(axis=2, keepdims=True)
    final = final + open_ * (gap / (open_.sum(axis=2, keepdims=True) + 1e-9)).clip(-0.9, 10) * P["resc"]
    final = np.where(share == 1, known, final)
    open_ = np.abs(final - known)
    if panel.reports is not None:
        open_ += 0.004 * final.clip(0) + 0.02
    return Replay(final, open_, parts.variance + whole.variance[-kept:]), Replay(top, top, whole.variance[-kept:])


def _step(vintages: Vintages) -> int:
    return int(np.diff(vintages.mornings[:2]).sum()) or 1


def _corrected(filtered: Filtered, vintages: Vintages, mean, sd, half_life) -> Floats:
    final, clues = filtered.final, filtered.clues
    count, wait = len(clues), vintages.wait
    mean, sd = np.array(mean[:count], dtype=float), np.array(sd[:count])
    mornings = vintages.mornings
    coefficients = np.tile(mean, (len(mornings), 1))
    if len(mornings) > wait:
        lag = wait * _step(vintages)
        week = final[-7:, :-wait].clip(0)
        then, later = week.sum(axis=0), final[-7 - lag : -lag, wait:].sum(axis=0).clip(0)
        x = (clues[:, -7:, :-wait] * week).sum(axis=1) / (then + 1)
        y = np.log((later + 1) / (then + 1))
        noise = filtered.variance[-7:, :-wait].mean(axis=0) + 1 / (then + 1)
        places = y.shape[1]
        if places > 1:
            w = 1 / noise
            y = y - (w * y).sum(axis=1, keepdims=True) / w.sum(axis=1, keepdims=True)
            x = x - (w * x).sum(axis=2, keepdims=True) / w.sum(axis=1, keepdims=True)
        z2 = (y - np.einsum("k,kmi->mi", mean, x)) ** 2 / noise
        weight = 1 / noise / (1 + z2 / 4)
        ago = mornings[:, None] - mornings[wait:]
        memory = np.where(ago >= 0, 0.5 ** (ago.clip(0) / half_life), 0) * min(_step(vintages) / P["eff"], 1)
        scale = (memory @ (z2 / (1 + z2 / 4)).sum(axis=1) + 1) / (memory.sum(axis=1) * places + 1)
        memory = memory / scale[:, None]
        xx = np.tensordot(memory, np.einsum("kmi,lmi->mkl", x * weight, x), 1) + np.diag(sd**-2.0)
        xy = memory @ np.einsum("kmi,mi->mk", x * weight, y) + mean / sd**2
        coefficients = np.linalg.solve(xx, xy[..., None])[..., 0]
    coefficients[:, 2:] = coefficients[:, 2:].clip(P.get("lo", 0), None)
    P["last", final.shape[2] > 1] = coefficients
    return final * np.exp(np.einsum("kdmi,mk->dmi", clues, coefficients).clip(-1.5, 1.5))
