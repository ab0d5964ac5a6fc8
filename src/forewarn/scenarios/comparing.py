"""Scenarios run on the same seeds, and the differences between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import stdtrit

from forewarn.messages import InputError, Language, Message, Note, say, show
from forewarn.panel import Floats, Ints
from forewarn.parallel import Workers
from forewarn.scenarios.preparing import Prepared, name_of
from forewarn.scenarios.single import calendar
from forewarn.town.epidemic import Epidemic, Model, run_epidemic
from forewarn.town.layout import KINDS
from forewarn.town.records import SETTINGS

SERIES = ("infections", "severe", "deaths")
OUTCOMES = ("infections", "deaths", "peak_severe", "days_over_capacity", "days_without_bed", "traced")
BANDS = {"q025": 0.025, "q250": 0.25, "q500": 0.5, "q750": 0.75, "q975": 0.975}
MOST_RUNS = 10_000


@dataclass(frozen=True)
class Variant:
    name: Message | str
    model: Model
    shown: bool = True  # false for one that is run only to be compared with
    as_written: bool = False  # it has all of a scenario's measures


@dataclass(frozen=True)
class Contrast:
    name: Message | str
    variant: int
    reference: int
    against: Message | str


@dataclass(frozen=True)
class Runs:
    """What is kept of a variant's epidemics. The first axis is the run."""

    series: Ints  # SERIES x day
    outcomes: Ints
    settings: Ints
    zones: Ints  # week x zone
    places: Ints  # the listed ones


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """docs/town.md describes the columns."""

    differences: pl.DataFrame
    outcomes: pl.DataFrame
    bands: pl.DataFrame
    settings: pl.DataFrame
    places: pl.DataFrame
    zones: pl.DataFrame


@dataclass(frozen=True)
class Ensemble:
    variants: list[Variant]
    contrasts: list[Contrast]
    runs: list[Runs]  # by variant
    seed: int
    notes: list[Note]

    @property
    def shown(self) -> list[tuple[Variant, Runs]]:
        return [(variant, runs) for variant, runs in zip(self.variants, self.runs, strict=True) if variant.shown]

    def difference(self, contrast: Contrast, outcome: str) -> dict[str, float | None]:
        own, other = (
            self.runs[at].outcomes[:, OUTCOMES.index(outcome)] for at in (contrast.variant, contrast.reference)
        )
        return paired(own, other)

    def frames(self, language: Language) -> Comparison:
        differences = [
            {"scenario": show(contrast.name, language), "against": show(contrast.against, language), "outcome": outcome}
            | self.difference(contrast, outcome)
            for contrast in self.contrasts
            for outcome in OUTCOMES
        ]
        parts = [
            [frame.insert_column(0, pl.lit(show(variant.name, language)).alias("scenario")) for frame in frames]
            for variant, runs in self.shown
            for frames in [_frames(variant.model, runs)]
        ]
        outcomes, bands, settings, places, zones = (pl.concat(frames) for frames in zip(*parts, strict=True))
        return Comparison(
            differences=pl.DataFrame(differences, schema_overrides={"change": pl.Float64}),
            outcomes=outcomes,
            bands=bands,
            settings=settings,
            places=places,
            zones=zones,
        )


def paired(own: Ints | Floats, other: Ints | Floats) -> dict[str, float | None]:
    """The mean difference with Student's 95% interval, and the range that holds 95% of single runs."""
    differences = own - other
    mean = float(differences.mean())
    margin = float(stdtrit(len(own) - 1, 0.975) * differences.std(ddof=1) / np.sqrt(len(own)))
    low, high = np.quantile(differences, [0.025, 0.975]).tolist()
    change = mean / float(other.mean()) if other.any() else None
    return {
        "difference": mean,
        "lower95": mean - margin,
        "upper95": mean + margin,
        "change": change,
        "q025": low,
        "q975": high,
    }


def _spread(values: Ints) -> dict[str, Floats]:
    quantiles = np.quantile(values, list(BANDS.values()), axis=0).round(3)
    return {"mean": values.mean(axis=0).ravel()} | dict(zip(BANDS, quantiles.reshape(len(BANDS), -1), strict=True))


def _frames(model: Model, runs: Runs) -> list[pl.DataFrame]:
    town, days = model.town, calendar(model.scenario)
    bands = pl.DataFrame({"series": SERIES}).join(
        days.with_columns(beds=model.policy.rules["beds"]), how="cross", maintain_order="left_right"
    )
    places = {"place": town.names, "kind": [KINDS[kind] for kind in town.kind[: len(town.names)]]}
    zones = pl.DataFrame({"zone": town.zones.names, "population": town.zone_size})
    return [
        pl.DataFrame({"outcome": OUTCOMES, **_spread(runs.outcomes)}),
        bands.hstack(pl.DataFrame(_spread(runs.series))),
        pl.DataFrame({"setting": SETTINGS, **_spread(runs.settings)}),
        pl.DataFrame(places, schema={"place": pl.String, "kind": pl.String}).with_columns(
            mean=runs.places.mean(axis=0)
        ),
        days.gather_every(7)
        .join(zones, how="cross", maintain_order="left_right")
        .with_columns(mean=runs.zones.mean(axis=0).ravel()),
    ]


def outcomes_of(epidemic: Epidemic) -> Ints:
    daily = epidemic.daily()
    sums = [daily["infections"].sum(), daily["deaths"].sum(), daily["severe"].max()]
    return np.array([*sums, (daily["without_bed"] > 0).sum(), daily["without_bed"].sum(), daily["traced"].sum()])


def summarised(epidemic: Epidemic) -> tuple[Ints, ...]:
    """One run's part of `Runs`."""
    daily = epidemic.daily()
    series = np.array([daily[name] for name in SERIES])
    return series, outcomes_of(epidemic), epidemic.by_setting(), epidemic.by_week_and_zone(), epidemic.by_listed_place()


def stacked(runs: Sequence[tuple[Ints, ...]]) -> Runs:
    return Runs(*map(np.array, zip(*runs, strict=True)))


def _run(shared: tuple[list[Model], int], run: int) -> list[tuple[Ints, ...]]:
    models, seed = shared
    return [summarised(run_epidemic(model, seed, run)) for model in models]


def check_runs(runs: int, seed: int, least: int = 2) -> None:
    if not (isinstance(runs, int) and least <= runs <= MOST_RUNS):
        raise InputError(say("--runs must be from {least} to {most}.", least=least, most=MOST_RUNS))
    check_seed(seed)


def check_seed(seed: int) -> None:
    if not (isinstance(seed, int | np.integer) and seed >= 0):
        raise InputError(say("The seed must be a whole number, 0 or more."))


def compare(prepared: Sequence[Prepared], runs: int, seed: int, workers: Workers) -> Ensemble:
    """Several scenarios are each set against the first. A single one is taken apart, measure by measure."""
    check_runs(runs, seed)
    variants, contrasts = _by_measure(prepared[0].model) if len(prepared) == 1 else _by_scenario(prepared)
    notes = list({str(note): note for one in prepared for note in one.notes}.values())
    if any(variant.model.town.network is not variants[0].model.town.network for variant in variants):
        notes.append(Note(say("The scenarios have different towns, so part of each difference is the town's."), True))
    results = workers.map(_run, ([variant.model for variant in variants], seed), range(runs), threads=True)
    ensemble = Ensemble(variants, contrasts, [stacked(own) for own in zip(*results, strict=True)], seed, notes)
    notes += [
        Note(
            say(
                'Under "{name}" the epidemic is not over by the last day, so part of any saving may only be a delay.',
                name=variant.name,
            ),
            warning=True,
        )
        for variant, own in ensemble.shown
        if unfinished(own)
    ]
    return ensemble


def unfinished(runs: Runs) -> bool:
    """Whether the last two weeks still hold a twentieth of all infections."""
    infections = runs.series[:, 0].sum(axis=0)
    return bool(infections[-14:].sum() > 0.05 * infections.sum())


def _by_measure(model: Model) -> tuple[list[Variant], list[Contrast]]:
    scenario, none = model.scenario, say("No measures")
    measures = scenario.measure
    if not measures:
        raise InputError(say("There is nothing to compare. Add a [[measure]] to the scenario, or give a second one."))
    names = _distinct([name_of(measure, number) for number, measure in enumerate(measures)])
    variants = [Variant(none, model.under(scenario.changed(measure=())))]
    variants += [
        Variant(name, model.under(scenario.changed(measure=(own,))), as_written=len(measures) == 1)
        for name, own in zip(names, measures, strict=True)
    ]
    if len(measures) > 1:
        variants.append(Variant(say("All measures"), model, as_written=True))
    contrasts = [Contrast(variant.name, at, 0, none) for at, variant in enumerate(variants) if at]
    together = len(variants) - 1
    for at, name in enumerate(names if len(measures) > 1 else ()):
        if len(measures) > 2:
            others = scenario.changed(measure=measures[:at] + measures[at + 1 :])
            variants.append(Variant(name, model.under(others), shown=False))
        reference = len(variants) - 1 if len(measures) > 2 else 2 - at
        contrasts.append(Contrast(name, together, reference, say("The other measures")))
    return variants, contrasts


def _by_scenario(prepared: Sequence[Prepared]) -> tuple[list[Variant], list[Contrast]]:
    scenarios = [one.model.scenario for one in prepared]
    if len({(scenario.start, scenario.days) for scenario in scenarios}) > 1:
        raise InputError(say("The scenarios cover different dates. Give them all the same start and days."))
    names = _distinct([own.name or say("Scenario {n}", n=number) for number, own in enumerate(scenarios, start=1)])
    variants = [Variant(name, one.model, as_written=True) for name, one in zip(names, prepared, strict=True)]
    return variants, [Contrast(name, at, 0, names[0]) for at, name in enumerate(names) if at]


def _distinct(names: list[Message | str]) -> list[Message | str]:
    return [f"{name} ({at + 1})" if name in names[:at] else name for at, name in enumerate(names)]
