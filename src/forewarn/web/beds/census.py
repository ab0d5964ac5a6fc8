"""How many beds are in each state: now, and at the end of each past day."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl
from django.db.models import Case, Count, DateField, F, QuerySet, Sum, Value, When
from django.db.models.functions import Coalesce, Greatest
from django.utils import timezone

from forewarn.web.beds.models import BED_STATES, BED_TYPES, CONDITIONS, Bed, DayChange, Hospital, today

# Of a bed.
STATE = Case(
    When(claim__use="occupied", then=F("claim__patient__condition")), default=Coalesce("claim__use", Value("free"))
)
_SUMS = [Sum(state) for state in BED_STATES]


@dataclass
class Counts:
    confirmed: int = 0
    suspected: int = 0
    other: int = 0
    held: int = 0
    free: int = 0
    out_of_service: int = 0

    def __getitem__(self, state: str) -> int:
        count: int = vars(self)[state]
        return count

    @classmethod
    def sum(cls, parts: Iterable["Counts"]) -> "Counts":
        return cls(*map(sum, zip(*(vars(part).values() for part in parts), strict=True)))

    @property
    def occupied(self) -> int:
        return self.confirmed + self.suspected + self.other

    @property
    def in_service(self) -> int:
        return self.occupied + self.held + self.free

    @property
    def total(self) -> int:
        return self.in_service + self.out_of_service


def count(hospitals: Sequence[Hospital]) -> dict[int, dict[str, Counts]]:
    """By hospital and type of bed."""
    counts = {one.pk: {bed_type: Counts() for bed_type in BED_TYPES} for one in hospitals}
    beds = Bed.objects.filter(hospital__in=hospitals).annotate(state=STATE)
    for hospital, bed_type, state, number in beds.values_list("hospital", "type", "state").annotate(Count("pk")):
        setattr(counts[hospital][bed_type], state, number)
    return counts


def record(*hospitals: Hospital) -> None:
    """After any change of beds. Today's row is worked out from a fresh count, so the history cannot drift."""
    day, rows = today(), DayChange.objects.filter(hospital__in=hospitals)
    rows.filter(day__gte=day).delete()  # later days exist only if the clock was wrong
    before: dict[tuple[int, str], Counts] = defaultdict(Counts)
    for hospital, bed_type, *sums in rows.values_list("hospital", "type").annotate(*_SUMS):
        before[hospital, bed_type] = Counts(*sums)
    DayChange.objects.bulk_create(
        DayChange(
            hospital_id=hospital,
            type=bed_type,
            day=day,
            **{state: now[state] - before[hospital, bed_type][state] for state in BED_STATES},
        )
        for hospital, by_type in count(hospitals).items()
        for bed_type, now in by_type.items()
        if now != before[hospital, bed_type]
    )
    Hospital.objects.filter(pk__in=[one.pk for one in hospitals]).update(changed=timezone.now())


def history(hospitals: Sequence[Hospital], since: date | None, by_hospital: bool = False) -> pl.DataFrame:
    """A row for each day, type of bed and perhaps `hospital_id`, from its first bed on. Today's is as of now."""
    rows = DayChange.objects.filter(hospital__in=hospitals, day__lte=today())
    groups = {"hospital_id": pl.Int64} if by_hospital else {}
    schema = {"date": pl.Date, **groups, "type": pl.String, **dict.fromkeys(BED_STATES, pl.Int64)}
    by = [*groups, "type"]
    changes = pl.DataFrame(_summed(rows, since, by), schema, orient="row")
    first = changes.select(pl.col("date").min()).item() or today()
    days = pl.date_range(first, today(), eager=True).alias("date").to_frame()
    grid = changes.group_by(by).agg(first=pl.col("date").min()).join(days, how="cross")
    states = pl.col(list(BED_STATES))
    return (
        grid.filter(pl.col("date") >= pl.col("first"))
        .join(changes, ["date", *by], "left")
        .sort("date", *groups, pl.col("type").cast(pl.Enum(list(BED_TYPES))))
        .select("date", *by, states.fill_null(0).cum_sum().over(by))
    )


def _summed(rows: QuerySet[DayChange], since: date | None, by: list[str]) -> list[tuple[object, ...]]:
    """All that happened before `since` counts as that day's."""
    shown = Greatest("day", Value(since, DateField())) if since else F("day")
    return list(rows.annotate(shown=shown).values_list("shown", *by).annotate(*_SUMS))


def with_occupancy(rows: pl.DataFrame) -> pl.DataFrame:
    """The percentage of beds in service that have a patient."""
    occupied = pl.sum_horizontal(list(CONDITIONS))
    in_service = occupied + pl.col("held") + pl.col("free")
    return rows.with_columns(occupancy_percent=pl.when(in_service > 0).then(100 * occupied / in_service).round(1))


def named_history(hospitals: Sequence[Hospital], since: date | None, bed_type: str | None) -> pl.DataFrame:
    """As it is downloaded."""
    rows = history(hospitals, since, by_hospital=True)
    names = pl.col("hospital_id").replace_strict({one.pk: one.name for one in hospitals}, return_dtype=pl.String)
    rows = rows.select("date", "hospital_id", names.alias("hospital"), "type", *BED_STATES)
    return with_occupancy(rows.filter(type=bed_type) if bed_type else rows)
