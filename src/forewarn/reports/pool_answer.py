"""The pool calculator's answer, for its own page or inside another."""

from typing import Any

import numpy as np

from forewarn.messages import Language, Message, say
from forewarn.planning.pooling.best import PoolPlan
from forewarn.planning.pooling.formulas import Sizes
from forewarn.reports import figures
from forewarn.reports.figures import Figure, Trace
from forewarn.reports.pages import render_page

Answer = tuple[dict[str, Figure], dict[str, Any]]  # the charts by element id, and `pool` for pool_answer.html
_MOST_POINTS = 150


def pool_answer(plan: PoolPlan) -> Answer:
    sizes = _charted_sizes(plan)
    charts = {"pool-tests": _tests_chart(plan, sizes)} if plan.people > 1 else {}
    if charts and plan.by_size.false_negatives_sd.any():
        charts["pool-trade-off"] = _trade_off_chart(plan, sizes)
    context = plan.record() | {
        "headline": pool_headline(plan),
        "warnings": [note.message for note in plan.notes],
        "people": plan.people,
        "screening": plan.screening,
        "settings": plan.settings,
        "choices": _choices(plan),
    }
    return charts, context


def pool_page(plan: PoolPlan, language: Language) -> bytes:
    charts, context = pool_answer(plan)
    return render_page("pool.html", language, {"charts": charts}, as_of=None, simulated=False, pool=context)


def pool_headline(plan: PoolPlan) -> Message:
    values = {"size": plan.size, "tests": plan.tests(plan.size), "people": plan.people}
    if plan.size == 1 and plan.best_without_limits == 1:
        return say("Test each person alone: pools would save no tests.")
    if plan.size == 1:
        return say("Test each person alone: within your limits, pools would save no tests.")
    if plan.is_bet:
        return say("Pools of {size} need few tests, but only by missing infections: do not use them.", size=plan.size)
    if plan.settings.pool_size:
        return say("Pools of {size} need about {tests:,.1f} tests for {people} people.", **values)
    return say("Use pools of {size}: about {tests:,.1f} tests instead of {people}.", **values)


def _choices(plan: PoolPlan) -> list[dict[str, Any]]:
    """The chosen size, and the others that a reader would compare it with."""
    named = [
        (plan.size, say("Fewest tests") if plan.is_bet and not plan.settings.pool_size else say("This plan")),
        (1, say("Each person alone")),
        (plan.best_without_a_bet, say("Best without a bet") if plan.is_bet else say("Best within your limits")),
        (plan.best_without_limits, say("Fewest tests, without limits")),
        (plan.best_ignoring_correlation, say("Best if correlation is ignored")),
    ]
    rows: dict[int, dict[str, Any]] = {}
    for size, name in named:
        if size and size not in rows:
            rows[size] = {"name": name, "size": size} | {key: own[size - 1] for key, own in vars(plan.by_size).items()}
    return list(rows.values())


def _charted_sizes(plan: PoolPlan) -> Sizes:
    marked = [plan.size, plan.best_without_limits]
    largest = min(len(plan.by_size.tests), max(3 * max(marked), 20))
    spread = np.geomspace(1, largest, _MOST_POINTS).round() if largest > _MOST_POINTS else np.arange(1, largest + 1)
    return np.union1d(spread, marked).astype(np.int64)


def _limit(at: float | None, reach: float) -> list[Trace]:
    line = {"color": figures.RED, "dash": "dash", "width": 1}
    shape = {"type": "line", "yref": "paper", "x0": at, "x1": at, "y0": 0, "y1": 1, "line": line}
    return [shape | {"name": say("Your limit"), "showlegend": True}] if at is not None and at <= reach else []


def _chosen(plan: PoolPlan, x: float) -> Trace:
    name, colour = say("Pools of {size}", size=plan.size), figures.RED if plan.is_bet else figures.INK
    return figures.dots([x], [plan.tests(plan.size)], name, colour, "diamond", 12)


def _tests_axis() -> Trace:
    return figures.titled(say("Expected tests"), rangemode="tozero", hoverformat=",.1f")


def _tests_chart(plan: PoolPlan, sizes: Sizes) -> Figure:
    traces = [
        figures.line(sizes, plan.by_size.tests[sizes - 1], say("In pools")),
        figures.line([1, sizes[-1]], [plan.people] * 2, say("Each person alone"), figures.GREY, "dot"),
        _chosen(plan, plan.size),
    ]
    limit = _limit(plan.settings.max_pool_size, sizes[-1])
    return figures.figure(traces, figures.titled(say("Pool size")), _tests_axis(), shapes=limit)


def _trade_off_chart(plan: PoolPlan, sizes: Sizes) -> Figure:
    spread = plan.by_size.false_negatives_sd
    hover = {"text": sizes, "hovertemplate": "n = %{text}: %{y:,.1f}; ± %{x:,.2f}<extra></extra>"}
    curve = figures.styled_line(spread[sizes - 1], plan.by_size.tests[sizes - 1], say("Each pool size"), 0, True)
    return figures.figure(
        [curve | hover | {"marker": {"size": 5}}, _chosen(plan, spread[plan.size - 1])],
        figures.titled(say("Spread of false negatives (±)"), hoverformat=",.2f"),
        _tests_axis(),
        shapes=_limit(plan.settings.max_sd, spread[sizes - 1].max()),
    )
