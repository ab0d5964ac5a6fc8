"""When the morning run would have caught an outbreak, and what acting then would have saved."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forewarn.alarms.excess import ExcessSettings, assess_excess
from forewarn.estimates.silences import screen
from forewarn.messages import Language, Note, say, say_count
from forewarn.panel import Bools, Floats, Ints, Panel
from forewarn.parallel import Workers
from forewarn.scenarios.comparing import Contrast, Ensemble, Variant, check_runs, stacked, summarised, unfinished
from forewarn.scenarios.preparing import Prepared
from forewarn.town.epidemic import Epidemic, Model, run_epidemic
from forewarn.town.feeds import Calls, hotline_calls, lab_results
from forewarn.town.scenario import Response

USUAL_RESPONSE = Response(
    close=("school", "public"), contacts=0.6, testing=0.8, result_days=2.0, isolation=0.8, tracing=0.6
)


@dataclass(frozen=True)
class Warnings:
    """Of one run. Days count from the scenario's start, and are None if the warning never came."""

    alarm_day: int | None
    zone: int | None  # None for the notice of a rise everywhere
    false_alarms: int  # mornings before it with an alarm that the outbreak did not cause
    lab_day: int | None


@dataclass(frozen=True, kw_only=True)
class Rehearsal:
    """docs/town.md describes the columns. The last three are the first run's, in the form that `run` takes."""

    runs: pl.DataFrame
    differences: pl.DataFrame
    calls: pl.DataFrame
    cases: pl.DataFrame
    districts: pl.DataFrame


@dataclass(frozen=True)
class Rehearsed:
    ensemble: Ensemble  # of no response, the response to the laboratory, and the response to the alarm
    warnings: list[Warnings]
    first: Epidemic  # with no response
    calls: Calls  # of that run

    def runs(self) -> pl.DataFrame:
        zones = self.first.model.town.zones.names
        rows = [
            (run, own.alarm_day, None if own.zone is None else zones[own.zone], own.false_alarms, own.lab_day)
            for run, own in enumerate(self.warnings, start=1)
        ]
        schema = {
            "run": pl.Int64,
            "alarm_day": pl.Int64,
            "zone": pl.String,
            "false_alarms": pl.Int64,
            "lab_day": pl.Int64,
        }
        outcomes = {
            f"{outcome}_{acting}": own.outcomes[:, at]
            for at, outcome in enumerate(("infections", "deaths"))
            for acting, own in zip(("no_response", "on_lab", "on_alarm"), self.ensemble.runs, strict=True)
        }
        return pl.DataFrame(rows, schema=schema, orient="row").with_columns(
            days_gained=pl.col("lab_day") - pl.col("alarm_day"), **outcomes
        )

    def frames(self, language: Language) -> Rehearsal:
        calls, cases, districts = input_tables(self.first, self.calls)
        differences = self.ensemble.frames(language).differences
        return Rehearsal(runs=self.runs(), differences=differences, calls=calls, cases=cases, districts=districts)


def rehearse(prepared: Prepared, runs: int, seed: int, workers: Workers) -> Rehearsed:
    check_runs(runs, seed)
    model, notes = prepared.model, list(prepared.notes)
    if not model.scenario.response:
        model = replace(model, scenario=model.scenario.changed(response=(USUAL_RESPONSE,)))
        notes.append(Note(say("The scenario has no [[response]], so a strict one is tried, to the last day.")))
    results = workers.map(_run, (model, seed), range(runs))
    warnings = [own for own, _ in results]
    never, on_lab, on_alarm = say("No response"), say("Acting on lab results"), say("Acting on the alarm")
    ensemble = Ensemble(
        [Variant(name, model) for name in (never, on_lab, on_alarm)],
        [Contrast(on_alarm, 2, 1, on_lab), Contrast(on_alarm, 2, 0, never), Contrast(on_lab, 1, 0, never)],
        [stacked(own) for own in zip(*(summaries for _, summaries in results), strict=True)],
        seed,
        notes,
    )
    if silent := sum(own.alarm_day is None for own in warnings):
        missed = say_count(
            "In {n} run the alarm never came, and nothing was done on it.",
            "In {n} runs the alarm never came, and nothing was done on it.",
            silent,
        )
        notes.append(Note(missed, warning=True))
    if unfinished(ensemble.runs[2]):
        notes.append(
            Note(say("The epidemic is not over by the last day, so part of any saving may only be a delay."), True)
        )
    first = run_epidemic(model, seed)
    return Rehearsed(ensemble, warnings, first, hotline_calls(first, seed, 0))


def _run(shared: tuple[Model, int], run: int) -> tuple[Warnings, list[tuple[Ints, ...]]]:
    """The epidemics with a response are the one without, up to the day after their warning."""
    model, seed = shared
    scenario, unchecked = model.scenario, run_epidemic(model, seed, run)
    week = np.convolve(unchecked.daily()["reported"], np.ones(7))[: scenario.days] >= scenario.rehearsal.lab_cases
    warnings = Warnings(
        *_first_alarm(model, hotline_calls(unchecked, seed, run)), int(week.argmax()) if week.any() else None
    )
    epidemics = [unchecked]
    for day in (warnings.lab_day, warnings.alarm_day):
        ordered = () if day is None else tuple(response.ordered_on(day + 1) for response in scenario.response)
        acting = model.under(scenario.changed(measure=scenario.measure + ordered))
        epidemics.append(run_epidemic(acting, seed, run) if ordered else unchecked)
    return warnings, [summarised(epidemic) for epidemic in epidemics]


def _first_alarm(model: Model, calls: Calls) -> tuple[int | None, int | None, int]:
    """An alarm counts if the same morning without the outbreak's calls would not have raised it."""
    scenario, town = model.scenario, model.town
    settings = ExcessSettings(scenario.rehearsal.false_alarms, scenario.rehearsal.min_count)
    living = np.flatnonzero(town.zone_size)
    background, outbreak = calls.background[:, living], calls.outbreak[:, living]
    panel = Panel(
        scenario.date_of(-calls.history),
        tuple(town.zones.names[zone] for zone in living),
        town.zone_size[living].astype(float),
        background,
        np.zeros(background.shape),
        0,
        np.zeros(len(background), dtype=np.bool_),
    )

    def alarms(counts: Floats, days: int) -> tuple[Bools, Floats]:
        """By zone, and last for the town as a whole."""
        known = replace(panel, calls=counts).known_on(panel.date_of(days - 1))
        excess = assess_excess(screen(known)[0], settings)
        return np.append(excess.alarm, excess.territory.rising), np.append(excess.score, -np.inf)

    false_alarms = 0
    for day in range(scenario.day_of(scenario.outbreak.day), scenario.days):
        days = calls.history + day + 1
        raised, score = alarms(background + outbreak, days)
        if not raised.any():
            continue
        recent = outbreak[days - 7 : days].any(axis=0)
        caused = np.flatnonzero(raised & np.append(recent, recent.any()) & ~alarms(background, days)[0])
        if len(caused):
            first = caused[score[caused].argmax()]
            return day, int(living[first]) if first < len(living) else None, false_alarms
        false_alarms += 1
    return None, None, false_alarms


def input_tables(epidemic: Epidemic, calls: Calls) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The calls, the cases with their report dates, and the districts."""
    town, start = epidemic.model.town, np.datetime64(epidemic.model.scenario.start, "D")
    names, (lon, lat) = np.array(town.zones.names), town.zones.centres.round(5).T
    districts = pl.DataFrame({"district": names, "population": town.zone_size, "lat": lat, "lon": lon})
    day, zone = np.indices(calls.background.shape).reshape(2, -1)
    counts = (calls.background + calls.outbreak).ravel().astype(np.int64)
    called = pl.DataFrame({"date": start + day - calls.history, "district": names[zone], "calls": counts})
    called = called.filter(town.zone_size[zone] > 0)
    tested, reported, zone = lab_results(epidemic)
    positive = pl.DataFrame({"date": start + tested, "report_date": start + reported, "district": names[zone]})
    # A laboratory with nothing to report still publishes, and the morning run needs to know that it did.
    nothing = called.select("date", report_date="date", district="district", cases=pl.lit(0, pl.Int64))
    keys = ("report_date", "date", "district")
    cases = pl.concat([nothing, positive.with_columns(cases=pl.lit(1, pl.Int64))]).group_by(keys).sum().sort(keys)
    return called, cases.select(nothing.columns), districts.filter(pl.col("population") > 0)
