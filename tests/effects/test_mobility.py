from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forewarn import InputError
from forewarn.effects.mobility import leaving_home
from forewarn.mobility import MobilitySettings, mobility_change

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FIRST, SECOND = date(2020, 3, 2), date(2020, 3, 9)
COLUMNS = ["week", "origin", "destination", "flow"]
# 400 of 1,000 phones leave home, and then 200 of 800.
WORKED = [(FIRST, "a", "a", 600), (FIRST, "a", "b", 400), (SECOND, "a", "a", 600), (SECOND, "a", "b", 200)]
EXPECTED = (-0.4375, -0.5, -0.375)


def table(rows, columns=COLUMNS):
    return pl.DataFrame(rows, columns, orient="row")


def second_week(flows, **more):
    found = mobility_change(flows, baseline=FIRST, **more).districts
    return found.filter(week=SECOND).select("change", "lower", "upper").row(0)


def test_the_corrected_bound_by_the_command(cli, tmp_path):
    table(WORKED).write_csv(tmp_path / "flows.csv")
    (tmp_path / "zones.csv").write_text("zone,district\na,Norte\nb,Norte\n")
    flags = ("--zones", "zones.csv", "--baseline", "2020-03-02..2020-03-08", "--format", "json")
    last = cli("mobility", "flows.csv", *flags).records[-1]
    assert list(last.values())[:5] == ["Norte", "2020-03-09", *EXPECTED]


@given(st.lists(st.tuples(st.integers(1, 999), st.integers(1, 999)), min_size=2, max_size=2))
def test_the_lower_bound_puts_vanished_phones_at_home(weeks):
    leaving, home = np.array(weeks, float).T[:, :, None]
    phones = leaving + home
    found = leaving_home(leaving, phones, np.array([True, False]))
    assert found.lower[1] == pytest.approx(leaving[1] / phones.max() / (leaving[0] / phones[0]) - 1)
    assert found.lower[1] <= found.value[1] <= found.upper[1]


BLOCKS = [(*row[:3], *(row[3], row[3] // 2)[:: 1 - 2 * (at % 2)]) for at, row in enumerate(WORKED)]
WIDE = table(BLOCKS, ["Semana", "Origen", "Destino", "Mañana", "Tarde"])
DAILY = [
    (week + timedelta(days=day), origin, destination, flow if day < 5 else 77)
    for week, origin, destination, flow in WORKED
    for day in range(7)
    if (week, day) != (SECOND, 2)
]


@pytest.mark.parametrize(
    "flows",
    [
        WIDE,
        WIDE.unpivot(["Mañana", "Tarde"], index=WIDE.columns[:3], variable_name="bloque", value_name="flujo"),
        table(DAILY, ["date", *COLUMNS[1:]]),
        table(WORKED + WORKED[:1]),
        table([(*row[:3], str(row[3])) for row in WORKED] + [(SECOND, "a", "c", "<10"), (FIRST, "a", "c", "*")]),
        table(
            [(*row[:3], row[3] * share, age) for row in WORKED for share, age in ((0.25, "x"), (0.75, "y"))],
            [*COLUMNS, "age"],
        ),
        table(WORKED).with_columns(pl.col("week").dt.strftime("%G-W%V")),
        table(WORKED).with_columns(pl.col("week") + timedelta(days=6)).rename({"week": "week ending"}),
        table(WORKED).with_columns(origin=pl.Series(["a", "A", "a ", "a"])),
    ],
)
def test_other_forms_of_the_same_flows(flows):
    assert second_week(flows) == EXPECTED


def test_zone_codes_match_without_their_zeros():
    flows = table(WORKED).with_columns(pl.col("origin", "destination").replace_strict({"a": 1, "b": 2}))
    assert second_week(flows, zones=pl.DataFrame({"zona": ["01", "02"], "comuna": "X"})) == EXPECTED


def test_a_week_without_those_at_home_is_a_gap():
    with pytest.warns(UserWarning, match="no data for the weeks"):
        assert second_week(table(WORKED[:2] + WORKED[3:])) == (None, None, None)


def test_trips():
    assert second_week(table(WORKED), settings=MobilitySettings(trips=True)) == (-0.2, None, None)


def three_districts(small):
    rows = [
        (week, zone, zone, 1000 - out) for week in (FIRST, SECOND) for zone, out in (("a", 100), ("b", 100), ("c", 0))
    ]
    return [*rows, (FIRST, "a", "c", 100), (FIRST, "b", "c", 100), (SECOND, "a", "c", 100), (SECOND, "b", "c", small)]


def test_a_small_flow_is_withheld_and_cannot_be_had_by_subtraction():
    found = mobility_change(table(three_districts(7)), baseline=FIRST, into="C")
    into = found.into.filter(week=SECOND).select("district", "flow", "withheld").rows()
    assert into == [("whole territory", 100, False), ("a", 100, False), ("b", None, True)]
    assert found.districts.filter(week=SECOND, district="b").row(0)[2:] == (None, None, None, None, True)
    assert mobility_change(table(three_districts(40)), baseline=FIRST, into="C").into["flow"][1] == 140


def test_weekend_flows_between_regions_are_weighted_by_population():
    weekend = [(FIRST, "a", "c", 100), (FIRST, "b", "c", 100), (SECOND, "a", "c", 100), (SECOND, "b", "c", 20)]
    weekend += [(week, origin, origin, 1000 - flow) for week, origin, _, flow in weekend]
    rows = [(*row, "weekend") for row in weekend] + [(*row, "weekday") for row in three_districts(300)]
    districts = pl.DataFrame({"district": list("abc"), "region": list("NNS"), "population": [10_000, 30_000, 5]})
    found = mobility_change(table(rows, [*COLUMNS, "day type"]), baseline=FIRST, districts=districts).regions
    assert found.rows() == [("N", "S", FIRST, 4000, 0, False), ("N", "S", SECOND, 1600, -0.6, False)]


@pytest.mark.parametrize(("populations", "people"), [([500, 500, 7, 7], 50), ([500, 500, 7, 8], 100)])
def test_populations_in_the_zones_table_are_the_districts_or_the_zones(populations, people):
    zones = pl.DataFrame({"zone": list("abcd"), "district": list("XXYY"), "region": list("NNSS"), "pop": populations})
    found = mobility_change(table(three_districts(100)), baseline=FIRST, zones=zones.rename({"pop": "population"}))
    assert found.regions["people"][0] == people


@pytest.mark.parametrize("values", [(1, 0.8), (100, 80), (0, -0.2), (0, -20)])
def test_an_index_on_any_usual_scale(values):
    index = pl.DataFrame({"semana": [FIRST, SECOND], "comuna": "X", "índice": values}, strict=False)
    assert mobility_change(index).districts["change"].to_list() == [0, -0.2]
    assert mobility_change(index, baseline=SECOND).districts["change"].to_list() == [0.25, 0]


@pytest.mark.parametrize(
    ("rows", "more", "words"),
    [
        (WORKED, {"baseline": None}, "--baseline"),
        (WORKED, {"baseline": "2021-01-04"}, "outside the data"),
        (WORKED, {"baseline": "2020-03-09..2020-03-02"}, "earlier date first"),
        (WORKED[1::2], {}, "--trips"),
        ([*WORKED, (SECOND, "b", "a", -1)], {}, "row 5 has a negative flow"),
        (WORKED, {"into": "z"}, '"z" is not in'),
        (WORKED, {"zones": pl.DataFrame({"zone": ["a", "a"], "district": ["X", "Y"]})}, "twice"),
        (WORKED, {"zones": pl.DataFrame({"zone": ["q"], "district": ["X"]})}, "belong together"),
        (WORKED, {"measures": pl.DataFrame({"district": ["a"], "start": [SECOND], "end": [FIRST]})}, "ends before"),
        (WORKED, {"measures": pl.DataFrame({"district": ["q"], "start": [SECOND]})}, "No measure"),
    ],
)
def test_refusals(rows, more, words):
    with pytest.raises(InputError, match=words):
        mobility_change(table(rows), **{"baseline": FIRST, **more})


def test_greater_concepcion_is_as_in_the_paper(shared):
    found = mobility_change(shared / "data/mobility/chile_comuna_weekly.csv").districts
    for district, week, printed in (
        ("TALCAHUANO", date(2020, 3, 23), -0.29),
        ("CHIGUAYANTE", date(2020, 3, 23), -0.37),
        ("SAN PEDRO DE LA PAZ", date(2020, 4, 6), -0.40),
        ("HUALPÉN", date(2020, 4, 6), -0.34),
        ("HUALPÉN", date(2020, 8, 24), -0.15),
    ):
        assert found.filter(district=district, week=week)["change"][0] == pytest.approx(printed, abs=0.015)
    # Half the districts date that week from its Wednesday.
    assert found.filter(week=date(2020, 3, 30))["change"].count() == 319


def test_visits_are_not_taken_silently_for_phones_at_home(shared):
    with pytest.warns(UserWarning, match="--trips"):
        mobility_change(shared / "data/mobility/us_od_weekly.csv", baseline="2020-02-10..2020-03-01")


@pytest.mark.parametrize(("first", "more"), [(1, {}), (0, {}), (0, {"baseline": FIRST})])
def test_an_index_of_how_much_mobility_fell(first, more):
    index = table([(FIRST, "a", first), (SECOND, "a", 30)], ["week", "district", "index"])
    with pytest.raises(InputError, match="percent-fall"):
        mobility_change(index, **more)
    assert mobility_change(index, MobilitySettings(scale="percent-fall")).districts["change"][1] == pytest.approx(-0.3)


def test_a_measures_end_settles_the_order_of_its_start():
    index = table([(date(2020, 3, 30), "a", 1.0), (date(2020, 4, 6), "a", 0.7)], ["week", "district", "index"])
    measures = table([("a", "06/04/2020", "31/05/2020")], ["district", "start", "end"])
    assert mobility_change(index, measures=measures).measures["start"][1] == date(2020, 4, 6)
