"""How a table of meter readings is arranged: a row a reading, a column an hour, or a column a place."""

from dataclasses import dataclass

from forewarn.messages import join, say
from forewarn.tables.dates import is_date
from forewarn.tables.layout import Layout
from forewarn.tables.ledger import Ledger
from forewarn.tables.names import heading_words, is_total
from forewarn.tables.numbers import is_number, read_numbers
from forewarn.tables.stamps import read_hour
from forewarn.tables.vocabulary import DISTRICT, IDENTIFIERS, NOT_COUNTS, Kind, Role

TIME = Role(
    "time",
    "local time, hour start local, hora local; timestamp, datetime, date time, fecha hora, fecha y hora, hour ending,"
    "hour beginning, hour start, interval start, interval end; date, fecha, day, dia; time",
    "local; timestamp datetime date fecha time hour hora",
    holds=is_date,
)
HOUR = Role("hour", "hour, hora, hr, he, hour beginning, hora inicio; hour ending, hora fin; time, periodo")
METER = Role(
    "meter",
    "meter, meter id, medidor, id medidor, contador, cups, nis, mpan, suministro;"
    "customer, customer id, cliente, id cliente, account, cuenta, household, household id, hogar, id hogar; id",
    "meter medidor; suministro",
    "type tipo reading lectura kwh",
)
PLACE = Role("district", DISTRICT.headings + "; zone, zona", DISTRICT.hints, IDENTIFIERS)
TYPE = Role("type", "customer type, tipo cliente, type, tipo, class, clase, segment, segmento; tariff, tarifa")
SECTOR = Role("sector", "sector, rubro, industry, activity, actividad, sector economico", "sector rubro")
TEMPERATURE = Role("temperature", "temperature, temperatura, temp, tmean, tavg", "temperature temperatura temp")
_USE = Role(
    "use",
    "use, kwh, consumption, consumo, energy, energia, usage, load, demand, demanda; reading, lectura, value, valor",
    "kwh mwh wh; consumption consumo energy energia usage load demand demanda kw mw",
)
READINGS_TABLE = Kind(
    say("the readings table"), (TIME, HOUR, _USE, METER, PLACE, TYPE, SECTOR, TEMPERATURE), "readings lecturas"
)
WHO = ("meter", "district", "type", "sector")
_NOT_PLACES = {*NOT_COUNTS.split(), "day", "dia", "weekday", "dst", "unnamed", "index"}


@dataclass(frozen=True)
class Arrangement:
    """The positions of the columns that hold use. Several are either hours or places."""

    columns: list[int]
    hours: list[int] | None = None  # minutes since midnight, for each column
    places: list[str] | None = None


def arrangement_of(layout: Layout, ledger: Ledger) -> Arrangement:
    if "time" not in layout.roles and "hour" in layout.roles:
        layout.roles["time"] = layout.roles.pop("hour")
    if "time" not in layout.roles:
        raise layout.lacks("time")
    _find_dates(layout)
    hours = {at: hour for at in layout.spare() if (hour := read_hour(layout.header[at])) is not None}
    if len(hours) >= 23 and "use" not in layout.options.columns:
        layout.roles.pop("use", None)
        ledger.assume(say("it has a column for each time of day."))
        return Arrangement(list(hours), hours=list(hours.values()))
    if "use" in layout.roles:
        return Arrangement([layout.roles["use"]])
    columns = [
        at
        for at in layout.spare()
        if layout.mostly_numbers(at) and not _NOT_PLACES & set(heading_words(layout.header[at]).split())
    ]
    if not columns or set(WHO) & set(layout.roles):
        raise layout.lacks("use")
    if totals := [at for at in columns if len(columns) > 1 and _is_total(at, columns, layout)][-1:]:
        ledger.assume(
            say('"{name}" is the total of the other columns, and is not used.', name=layout.header[totals[0]])
        )
        columns.remove(totals[0])
    places = [layout.header[at] for at in columns]
    ledger.assume(say("these columns were read as districts: {names}.", names=places[:30]))
    return Arrangement(columns, places=places)


def _find_dates(layout: Layout) -> None:
    """A column called "Hour Ending" may hold whole dates, or only the hours of the dates beside it."""

    def is_dated(position: int) -> bool:
        cells = layout.sample(position)[:40]
        return 2 * sum(map(is_date, cells)) > len(cells)

    named = [at for at in layout.spare() if TIME.rank(layout.header[at]) is not None and is_dated(at)]
    if named and "time" not in layout.options.columns and not is_dated(layout.roles["time"]):
        layout.roles |= {"hour": layout.roles["time"], "time": named[0]}


def _is_total(position: int, columns: list[int], layout: Layout) -> bool:
    if is_total(layout.header[position]):
        return True
    rows = [row for row in layout.sheet.head[layout.header_at + 1 :] if all(is_number(row[at]) for at in columns)][:24]
    if len(columns) < 3 or not rows:
        return False
    texts = [row[at] for row in rows for at in columns]
    numbers = read_numbers(texts, layout.options.decimal, "measure", lambda _: join(layout.sheet.name))
    value = {text: number or 0 for text, number in zip(texts, numbers, strict=True)}
    pairs = [(value[row[position]], sum(value[row[at]] for at in columns if at != position)) for row in rows]
    return any(own for own, _ in pairs) and all(abs(own - others) <= 0.005 * abs(own) for own, others in pairs)
