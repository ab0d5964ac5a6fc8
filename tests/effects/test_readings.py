"""The same readings in any form give the same result, and faulty ones are dropped and counted."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from forewarn import InputError, Reading, TableOptions
from forewarn.effects.tally import Tally
from forewarn.electricity import ElectricitySettings, electricity_change
from forewarn.tables.dossier import Dossier
from forewarn.tables.readings import read_readings
from forewarn.tables.stamps import read_hour, read_stamps

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TIME, HOUR, START = pl.col("time"), timedelta(hours=1), datetime(2020, 3, 2)
ANY = ElectricitySettings(min_customers=1)


def readings(weeks=3, noise=0.0):
    """Three meters that peak at 21:00, and from the second week use a quarter more and peak at 19:00."""
    hours = np.tile(np.arange(168 * weeks), 3)
    meter, later = np.repeat([1, 2, 3], 168 * weeks), hours >= 168
    use = meter * (1 + 3 * (hours % 24 == np.where(later, 19, 21))) * np.where(later, 1.25, 1)
    use *= np.random.default_rng(0).lognormal(0, noise, len(use))
    time = np.datetime64(START, "us") + hours * np.timedelta64(1, "h")
    return pl.DataFrame({"meter": meter, "district": "Ñuñoa", "time": time, "kwh": use})


def weeks_of(source, settings=ANY, **more):
    found = electricity_change(source, settings, baseline="2020-03-02", **more).weeks
    return found.filter(district="Ñuñoa").select("week", "change", "customers", "peak_hour", "peak_shift")


CLEAN = readings()
EXPECTED = pl.DataFrame(
    {
        "week": [date(2020, 3, day) for day in (2, 9, 16)],
        "change": [0, 0.25, 0.25],
        "customers": 3,
        "peak_hour": [21, 19, 19],
        "peak_shift": [0, -2, -2],
    },
    strict=False,
)
DAY, ENDING = TIME.dt.strftime("%d/%m/%Y"), TIME.dt.hour() + 1
FORMS = {
    "clean": CLEAN,
    "shuffled": CLEAN.sample(fraction=1, shuffle=True, seed=0),
    "24:00": CLEAN.with_columns(time=pl.format("{} {}:00", DAY, ENDING)),
    "24:00 as the next midnight": CLEAN.with_columns(TIME + HOUR),
    "hours apart": CLEAN.with_columns(fecha=DAY, hora=ENDING).drop("time"),
    "hour ending apart": CLEAN.with_columns(ENDING.alias("Hour Ending"), date=DAY).drop("time"),
    "hours across": CLEAN.with_columns(time=DAY, at=pl.format("H{}", ENDING)).pivot("at", values="kwh"),
    "twelve hours": CLEAN.with_columns(TIME.dt.strftime("%m/%d/%Y %I:%M %p")),
    "serial": CLEAN.with_columns(time=TIME.dt.epoch("s") / 86400 + 25569),
    "seconds since 1970": CLEAN.with_columns(TIME.dt.epoch("s")),
    "packed": CLEAN.with_columns(TIME.dt.strftime("%Y%m%d%H")),
    "packed to the second": CLEAN.with_columns(TIME.dt.strftime("%Y%m%dT%H%M%S")),
    "district on the first row": CLEAN.with_columns(district=pl.when(TIME == START).then("district")),
    "rows without a meter": pl.concat([CLEAN, CLEAN.with_columns(meter=None)], how="vertical_relaxed"),
    "offsets": CLEAN.with_columns(TIME.dt.strftime("%Y-%m-%dT%H:%M:%S-03:00")),
    "zoned": CLEAN.with_columns(TIME.dt.replace_time_zone("America/Lima")),
    "days twice": pl.concat([CLEAN, CLEAN.head(240)]),
    "respelt": CLEAN.with_columns(district=pl.when(TIME.dt.day() == 10).then(pl.lit("NUNOA ")).otherwise("district")),
    "one meter turns quarter-hourly": pl.concat(
        [CLEAN.filter((pl.col("meter") > 1) | (TIME.dt.day() < 9))]
        + [
            CLEAN.filter(pl.col("meter") == 1, TIME.dt.day() >= 9).with_columns(
                TIME + HOUR * part / 4, pl.col("kwh") / 4
            )
            for part in range(4)
        ]
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form):
    assert_frame_equal(weeks_of(FORMS[form]), EXPECTED, check_dtypes=False)


def test_an_untidy_spanish_csv(tmp_path):
    table = CLEAN.with_columns(TIME.dt.strftime("%d/%m/%Y %H:%M"), pl.col("kwh") * 1000)
    body = table.write_csv(separator=";", decimal_comma=True, include_header=False).replace(";1250;", ";1.250,0;")
    header = "Medidor;Comuna;Fecha y hora;Consumo\n"
    (tmp_path / "a.csv").write_bytes(f"Lecturas\n\n{header}{body}\n{header}Total;;;9\nFuente: x\n".encode("cp1252"))
    assert_frame_equal(weeks_of(tmp_path / "a.csv"), EXPECTED, check_dtypes=False)


@pytest.mark.parametrize(
    ("cells", "total"), [(["1.250", "0.5"], 1.75), (["1.250", "0,5"], 1250.5), (["1,250.5", "s/d"], 1250.5)]
)
def test_a_mark_is_read_as_its_column_proves(cells, total):
    table = pl.DataFrame({"time": [START, START + HOUR], "kwh": cells})
    assert read_readings(table, None, ANY, Dossier(Reading())).daily.sums.sum() == total


def test_utc_across_a_change_of_the_clocks():
    utc = pl.datetime_range(datetime(2020, 3, 2, 6), datetime(2020, 3, 23, 4), "1h", time_zone="UTC", eager=True)
    hour = utc.dt.convert_time_zone("America/Chicago").dt.hour()
    table = pl.DataFrame({"time": utc, "district": "Ñuñoa", "kwh": 1 + 0.01 * (hour == 18)})
    for own in (table, table.with_columns(TIME.dt.strftime("%Y-%m-%dT%H:%MZ"))):
        found = weeks_of(own, ElectricitySettings(timezone="America/Chicago"))
        assert (found["change"].abs().max() < 1e-4, found["peak_hour"].to_list()) == (True, [18] * 3)
    with pytest.warns(UserWarning, match="--timezone"):
        weeks_of(table)


def test_a_table_of_meters_and_where():
    table = pl.concat([CLEAN.with_columns(ok=1), CLEAN.with_columns(ok=0, kwh=99.0)]).drop("district")
    meters = pl.DataFrame({"medidor": ["01", "02", "03"], "comuna": "Ñuñoa"})
    found = weeks_of(table, meters=meters, reading=Reading(all_tables=TableOptions(where={"ok": "1"})))
    assert_frame_equal(found, EXPECTED, check_dtypes=False)


@pytest.mark.parametrize(
    ("rows", "value", "words"),
    [
        (datetime(2020, 3, 23) <= TIME, 0, "dead.*Days: 14. Meters: 1"),
        (datetime(2020, 3, 23) <= TIME, 5, "stuck.*Days: 14. Meters: 1"),
        (datetime(2020, 3, 31, 4) == TIME, 999_999, "errors.*Days: 1. Meters: 1"),
        (TIME.dt.date() == date(2020, 3, 31), None, "24 readings were dropped"),
        (datetime(2020, 3, 31, 4) == TIME, -999, "negative"),
    ],
)
def test_faults_are_reported_and_change_nothing(rows, value, words):
    table = readings(5, 0.01).with_columns(kwh=pl.when(rows, meter=3).then(value).otherwise("kwh"))
    with pytest.warns(UserWarning, match=words):
        last = weeks_of(table).row(-1)
    assert (last[1], last[3]) == (pytest.approx(0.25, abs=0.01), 19)


def test_zeros_can_be_closures():
    table = CLEAN.with_columns(kwh=pl.when(TIME.dt.day() >= 9, meter=3).then(0).otherwise("kwh"))
    assert weeks_of(table, ElectricitySettings(min_customers=1, keep_zeros=True))["change"][1] == -0.375


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (CLEAN.with_columns(pl.col("kwh").cum_sum().over("meter")), "running totals"),
        (CLEAN.drop("kwh"), "looks like use"),
        (CLEAN.rename({"meter": "LCLid"}), "--column meter=NAME"),
        (CLEAN.clear(), "no rows"),
        (CLEAN.with_columns(kwh=pl.lit("mucho")), '"mucho" is not a number'),
        (CLEAN.with_columns(kwh=pl.lit("1.250")), "--decimal"),
        (CLEAN.with_columns(TIME.replace(START, datetime(1900, 1, 1))), "row 1 is dated 1900-01-01"),
        (CLEAN.filter(TIME.dt.day() > 4), "whole week"),
    ],
)
def test_refusals(table, words):
    with pytest.raises(InputError, match=words):
        weeks_of(table)


def test_times_as_written():
    texts = [
        "11/01/2020 02:00 DST",
        "2020-11-01T02:00:00Z",
        "1 nov 2020 2:00 a. m.",
        "10/31/2020 24:00",
        "1 Nov 20",
        "x",
    ]
    midnight = (date(2020, 11, 1) - date(1970, 1, 1)).days * 1440
    assert [one and one.minutes - midnight for one in read_stamps(texts, None, str)] == [120, 120, 120, 0, 0, None]
    hours = ["7", "H07", "7:00 PM", "07:00-08:00", "0,2916667", "1899-12-31 07:00:00", "25", "48"]
    assert list(map(read_hour, hours)) == [420, 420, 1140, 420, 420, 420, 1440, None]


@given(st.lists(st.lists(st.tuples(st.integers(0, 30), st.integers(-999, 999)), min_size=1), min_size=1, max_size=6))
def test_the_tally_loses_nothing_as_it_grows(batches):
    tally, expected = Tally(24, np.float64), np.zeros((31, 24 * 84))
    for batch in batches:
        rows, hours = np.array(batch).T
        tally.add(rows, hours, hours + 0.5)
        for row, hour in batch:
            expected[row, hour + 24 * 42] += hour + 0.5
    assert (tally.sums == expected[: tally.rows, 24 * (tally.first_day + 42) : 24 * (tally.last_day + 43)]).all()
    assert tally.counts.sum() == sum(map(len, batches))


def test_the_workbook_as_published(shared):
    found = read_readings(shared / "data/as-published/Native_Load_2020.xlsx", None, ANY, Dossier(Reading()))
    hours = found.daily.counts
    assert (found.daily.start, hours.shape, set(hours.sum(axis=1))) == (date(2020, 1, 1), (8, 366), {8784})
    assert (hours[0, 67], hours[0, 305]) == (23, 25)
    tidy = pl.read_csv(shared / "data/texas/ercot_zones_hourly.csv")
    coast = tidy.filter(pl.col("hour_start_local").str.starts_with("2020-11-01"))["COAST"]
    assert found.hourly.sums[0, 305 * 24 : 305 * 24 + 3] == pytest.approx(
        [coast[0], coast[1] + coast[2], coast[3]], abs=0.2
    )


@pytest.mark.parametrize("total", [{"district": pl.lit("Total")}, {"meter": pl.lit("TOTAL")}])
def test_a_total_is_no_customer(total):
    own = CLEAN.with_columns(pl.col("meter").cast(pl.String))
    summed = own.group_by("district", "time").agg(pl.sum("kwh")).with_columns(meter=pl.lit("9")).with_columns(**total)
    found = electricity_change(pl.concat([own, summed], how="diagonal"), ANY, baseline="2020-03-02").weeks
    assert found.equals(electricity_change(own, ANY, baseline="2020-03-02").weeks)


def test_a_change_of_units_is_no_change_in_use():
    last_week = pl.col("time") >= START + timedelta(weeks=2)
    with pytest.raises(InputError, match="one unit"):
        weeks_of(CLEAN.with_columns(kwh=pl.when(last_week).then(pl.col("kwh") * 1000).otherwise("kwh")))
    with pytest.warns(UserWarning, match="one unit"):
        weeks_of(CLEAN.with_columns(kwh=pl.when(last_week).then(pl.col("kwh") / 1000).otherwise("kwh")))
