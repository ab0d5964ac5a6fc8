"""Where flows lead: into a chosen area, and between regions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from forewarn.behaviour.frames import change_columns, long_frame
from forewarn.effects.baseline import Change, Weeks, against_baseline, known_mean, unbounded
from forewarn.effects.mobility import MobilitySettings, leaving_home, safe_to_sum, too_small, weighted_flows
from forewarn.messages import InputError, Message, join, say
from forewarn.panel import WHOLE_TERRITORY, Bools, Floats, Ints
from forewarn.tables import limits
from forewarn.tables.dossier import Dossier, some, unlisted
from forewarn.tables.flows import Flows
from forewarn.tables.names import key


@dataclass(frozen=True)
class Routes:
    """Grids are week x route."""

    labels: pl.DataFrame  # a row for each route
    unit: str  # what `amount` counts
    amount: Floats
    change: Change
    withheld: Bools
    of_weekends: bool = False
    area: Sequence[str] = ()

    def frame(self, weeks: Weeks) -> pl.DataFrame:
        change = change_columns(self.change.without(self.withheld))
        grids = change if self.area else {"change": change["change"]}
        amount = np.where(self.withheld, np.nan, self.amount.round(1))
        return long_frame(self.labels, "week", weeks.starts, {self.unit: amount, **grids, "withheld": self.withheld})


@dataclass(frozen=True)
class Journeys:
    flows: Flows
    districts: pl.DataFrame
    weeks: Weeks
    baseline: Bools
    settings: MobilitySettings

    @cached_property
    def _district_of_zone(self) -> Ints:
        """-1 for a zone that is not listed."""
        if self.weeks.count * self.districts.height > limits.GRID_CELLS:
            raise InputError(say("There are too many weeks and districts. Give --zones, or export a shorter period."))
        positions = {name: at for at, name in enumerate(self.districts["district"])}
        return np.array([positions.get(name, -1) for name in self.flows.zones["district"]])

    def by_origin(self, flows: pl.DataFrame, wanted: pl.Expr | None = None) -> Floats:
        """Week x district of origin. NaN where a district has no rows at all, wanted or not."""
        shape = (self.weeks.count, self.districts.height)
        cell = flows["week"].to_numpy() * shape[1] + self._district_of_zone[flows["origin"].to_numpy()]
        amounts = flows["flow"] if wanted is None else flows.select(pl.col("flow") * wanted).to_series()
        sums = np.bincount(cell, amounts.to_numpy(), shape[0] * shape[1])
        return np.where(np.bincount(cell, minlength=len(sums)) > 0, sums, np.nan).reshape(shape)

    def into(self, area: Sequence[str], file: Message | str, dossier: Dossier) -> Routes:
        """From the zones outside the area, by their district. The total comes first."""
        inside = sorted({zone for name in area for zone in self._zones_called(name, file, dossier)})
        outside = ~pl.col("origin").is_in(inside)
        phones = self.by_origin(self.flows.workdays, outside)
        entering = self.by_origin(self.flows.workdays, outside & pl.col("destination").is_in(inside))
        senders = np.flatnonzero((entering > 0).any(axis=0))
        if not senders.size:
            raise InputError(say("No flow enters {names} from outside. Choose a smaller area.", names=list(area)))
        phones, entering, least = phones[:, senders], entering[:, senders], self.settings.min_flow
        withheld = too_small(entering, self.baseline, least)
        # A district's missing week would pass for a fall, so the total is given only where nearly all are there.
        usual = np.nan_to_num(known_mean(entering[self.baseline]))
        whole = ~np.isnan(entering) @ usual >= 0.98 * usual.sum()
        total = np.where(whole, np.nansum(safe_to_sum(entering, withheld, least), axis=1), np.nan)
        hidden = too_small(total[:, None], self.baseline, least)[:, 0] | ((total == 0) & withheld.any(axis=1))
        entering = np.column_stack([total, entering])
        phones = np.column_stack([np.where(whole, np.nansum(phones, axis=1), np.nan), phones])
        if self.settings.trips:
            change = unbounded(against_baseline(entering, self.baseline))
        else:
            change = leaving_home(entering, phones, self.baseline)
        labels = pl.DataFrame({"district": [WHOLE_TERRITORY, *self.districts["district"].gather(senders)]})
        return Routes(labels, "flow", entering, change, np.column_stack([hidden, withheld]), area=area)

    def _zones_called(self, name: str, file: Message | str, dossier: Dossier) -> list[int]:
        """Those of the district, or else the zone, or else those of the region."""
        districts = dossier.directory(self.districts["district"].to_list(), None, file)
        if (district := districts.find(name)) is not None:
            return list(np.flatnonzero(self._district_of_zone == district).tolist())
        if (zone := dossier.directory(self.flows.zones["zone"].to_list(), None, file).find(name)) is not None:
            return [zone]
        regions = self.districts["region"] if "region" in self.districts.columns else ()
        members = [at for at, region in enumerate(regions) if region and key(region) == key(name)]
        if not members:
            raise InputError(join(unlisted(name, districts), say("Give --into a district, a zone or a region.")))
        return list(np.flatnonzero(np.isin(self._district_of_zone, members)).tolist())

    def between_regions(self, dossier: Dossier) -> Routes | None:
        if "region" not in self.districts.columns or self.districts["region"].drop_nulls().n_unique() < 2:
            return None
        if "population" not in self.districts.columns:
            dossier.note(say("Flows between regions need each district's population. Give --districts."))
            return None
        lacking = self.districts.filter(pl.col("population").is_null() | pl.col("region").is_null())["district"]
        if names := some(lacking.to_list()):
            dossier.note(
                say("Left out between regions, for lack of a population or region: {names}.", names=names), True
            )
        if self.flows.weekends is None:
            dossier.note(say("The flows do not tell weekends apart, so those between regions are of whole weeks."))
        routes = self._region_pairs(self.flows.workdays if self.flows.weekends is None else self.flows.weekends)
        if not routes:
            return None
        pairs = sorted(routes)
        people, change, seen = np.array([routes[pair] for pair in pairs]).transpose(1, 2, 0)
        withheld = too_small(seen, self.baseline, self.settings.min_flow)
        labels = pl.DataFrame(pairs, ["origin", "destination"], orient="row")
        return Routes(labels, "people", people, unbounded(change), withheld, self.flows.weekends is not None)

    def _region_pairs(self, flows: pl.DataFrame) -> dict[tuple[str, str], tuple[Floats, Floats, Floats]]:
        """By week: the people who travelled, their change, and the phones behind them."""
        phones, regions = self.by_origin(flows), self.districts["region"].fill_null("").to_numpy()
        people = self.districts["population"].cast(pl.Float64).to_numpy()
        if self.settings.trips:
            # A fall in all trips is not a loss of phones, so each week is weighted as the baseline is.
            phones = np.where(np.isnan(phones), np.nan, known_mean(phones[self.baseline]))
        names, routes = sorted(set(regions) - {""}), {}
        for destination in names:
            zones = np.flatnonzero(np.isin(self._district_of_zone, np.flatnonzero(regions == destination)))
            going = self.by_origin(flows, pl.col("destination").is_in(zones.tolist()))
            for origin in (name for name in names if name != destination):
                own = (regions == origin) & ~np.isnan(people)
                if (seen := np.nansum(going[:, own], axis=1)).any():
                    weighted = weighted_flows(going[:, own], phones[:, own], people[own], self.baseline)
                    routes[origin, destination] = (*weighted, seen)
        return routes
