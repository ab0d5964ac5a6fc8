import numpy as np
import polars as pl
import pytest
from scipy import stats

from forewarn.indicators.fatality import SPAIN_2020, FatalityRow, FatalityTable
from forewarn.indicators.prevalence import PrevalenceSettings, prevalence_from_deaths
from forewarn.indicators.status import Status
from forewarn.messages import InputError
from tests.indicators.outbreaks import held

TWO_AGES = FatalityTable((FatalityRow(0, 59, None, 0.001), FatalityRow(60, None, None, 0.05)))
PLAIN = PrevalenceSettings(fatality=TWO_AGES, fatality_error=0, young_rule=False)
TOWN = [("a", 0, 59, None, 800_000), ("a", 60, None, None, 200_000)]


def frame(rows):
    schema = {"place": pl.String, "age_from": pl.Int64, "age_to": pl.Int64, "sex": pl.String, "count": pl.Float64}
    return pl.DataFrame(rows, schema=schema, orient="row")


def estimate(deaths, people=TOWN, settings=PLAIN, cases=None):
    return prevalence_from_deaths(frame(deaths), frame(people), cases, settings)


def said(found):
    return " ".join(map(str, found.notes))


@pytest.fixture(scope="module")
def argentina(shared):
    def read(name, place, count):
        return pl.read_csv(shared / "data" / "buenos-aires-province" / f"{name}_age_sex.csv").select(
            place=place,
            age_from=pl.col("age_band").str.extract(r"^(\d+)").cast(int),
            age_to=pl.col("age_band").str.extract(r"-(\d+)").cast(int),
            sex=pl.col("sex").replace_strict({"F": "female", "M": "male"}, default=None),
            count=count,
        )

    return read("deaths", pl.lit("Argentina"), "deaths"), read("population", "area", "population_2020")


def test_argentinas_row_of_table_4(argentina):
    cases = pl.DataFrame({"place": ["Argentina"], "cases_then": [0.0219 * 45_376_763], "cases_today": [1_157_174]})
    found = prevalence_from_deaths(*argentina, cases)
    assert (found.deaths[0], found.population[0]) == (30_792, 45_376_763)
    for reading, paper in (
        (found.homogeneous, [0.1116, 0.0061, 5.10, 0.1302]),
        (found.age_and_sex, [0.2051, 0.0033, 9.38, 0.2392]),
    ):
        ours = reading.share.value, reading.fatality, reading.per_case.value, reading.share_today.value
        assert [values[0] for values in ours] == pytest.approx(paper, rel=0.012)
    assert found.homogeneous.fatality[0] == pytest.approx(0.0060, abs=5e-5)
    assert "unknown age, shared out like the others: 23" in said(found) and "15% of those over 80" in said(found)
    assert found.places[1] == "Buenos Aires Province" and found.homogeneous.status[1] == Status.NO_DEATH_COUNT


def test_argentina_from_the_deaths_of_known_age_and_sex(argentina):
    found = prevalence_from_deaths(argentina[0].drop_nulls(["age_from", "sex"]), argentina[1])
    assert found.age_and_sex.share.value[0] == pytest.approx(0.206, abs=5e-4)


def test_by_hand():
    cases = pl.DataFrame({"place": ["a"], "cases_then": [10_000], "cases_today": [15_000]})
    found = estimate([("a", 0, 59, None, 80), ("a", 60, None, None, 460)], cases=cases)
    assert found.homogeneous.infections.value[0] == pytest.approx(540 / 0.0108)
    by_age = found.age_and_sex
    assert (by_age.infections.value[0], by_age.per_case.value[0]) == pytest.approx((89_200, 8.92))
    assert by_age.share_today.value[0] == pytest.approx(0.0892 * 1.5)
    exact = stats.chi2.ppf([0.025, 0.975], [1080, 1082]) / 2 / 0.0108
    assert [found.homogeneous.infections.lower[0], found.homogeneous.infections.upper[0]] == pytest.approx(exact)


def test_the_young_take_the_shares_of_the_old():
    table = FatalityTable((FatalityRow(0, None, None, 0.01),))
    people = [("a", age, age + 9, None, 10_000 * (9 - age / 10)) for age in range(0, 80, 10)]
    deaths = [("a", 0, 9, None, 50), ("a", 60, 69, None, 30), ("a", 70, 79, None, 40)]
    found = estimate(deaths, people, PrevalenceSettings(fatality=table))
    assert found.age_and_sex.infections.value[0] == pytest.approx(0.1 * (30_000 + 80_000) + 0.2 * (20_000 + 90_000))


def test_other_bands_and_unknowns_give_the_same_where_all_are_infected_alike():
    found = estimate(
        [("a", 0, 69, None, 300), ("a", 70, None, "male", 100), ("a", None, None, None, 100)],
        [*TOWN[:1], ("a", 60, 69, None, 104_000), ("a", 70, None, None, 80_000)],
    )
    # 300 = share x (800 + 5,200); 100 = share x 2,000, and no woman over 70 died. The unknown add a quarter.
    assert found.age_and_sex.infections.value[0] == pytest.approx(1.25 * 0.05 * (904_000 + 40_000))
    assert "bands of deaths are wider" in said(found) and "unknown sex" in said(found)


def test_totals_alone():
    deaths = pl.DataFrame({"place": ["a", "b"], "count": [108, 108]})
    found = prevalence_from_deaths(deaths, frame([*TOWN, ("b", None, None, None, 100_000)]), None, PLAIN)
    assert found.homogeneous.share.value == pytest.approx([0.01, 0.1])
    assert (found.age_and_sex.status == Status.NO_AGES).all() and "ages of the other places" in said(found)
    bare = prevalence_from_deaths(deaths, pl.DataFrame({"place": ["a", "b"], "count": [1e6, 1e5]}))
    assert bare.notes[0].warning and bare.homogeneous.fatality == pytest.approx(0.006, rel=0.2)


def test_every_place_keeps_its_row():
    people = [(place, *row[1:]) for place in "abc" for row in TOWN]
    found = estimate([(place, 60, None, None, count) for place, count in (("a", 0), ("b", 50_000), ("d", 9))], people)
    expected = [Status.TOO_FEW_DEATHS, Status.EXCEEDS_POPULATION, Status.NO_DEATH_COUNT, Status.NO_POPULATION]
    assert found.places == tuple("abcd") and found.homogeneous.status.tolist() == expected
    assert np.isnan(found.homogeneous.share.upper).all()
    assert estimate([]).age_and_sex.status.tolist() == [Status.NO_DEATH_COUNT]
    assert estimate([("a", 60, None, None, 9)], []).homogeneous.status.tolist() == [Status.NO_POPULATION]


def test_no_age_has_more_infections_than_people():
    found = estimate([("a", 0, 59, None, 1600), ("a", 60, None, None, 100)])
    assert found.age_and_sex.infections.value[0] == pytest.approx(802_000) and found.notes[-1].warning
    assert found.age_and_sex.share.upper[0] == 1


@pytest.mark.parametrize("error", [0, 0.2])
def test_intervals_hold_a_known_share(error):
    rng, places = np.random.default_rng(0), 500
    bands = [(row.age_from, row.age_to, row.sex) for row in SPAIN_2020.rows]
    people = np.array([400_000 - 4200 * row.age_from for row in SPAIN_2020.rows])
    expected = 0.1 * people * [row.fatality for row in SPAIN_2020.rows] * rng.lognormal(0, error, (places, 1))
    deaths, population = (
        [
            (str(place), *band, count)
            for place in range(places)
            for band, count in zip(bands, counts[place], strict=True)
        ]
        for counts in (rng.poisson(expected).tolist(), [people.tolist()] * places)
    )
    found = estimate(deaths, population, PrevalenceSettings(fatality_error=error))
    for reading in (found.homogeneous, found.age_and_sex):
        assert 0.93 < held(reading.share.lower, 0.1, reading.share.upper) < 0.99
        assert np.median(reading.share.value) == pytest.approx(0.1, rel=0.03)


@pytest.mark.parametrize(
    "row", [("a", 9, 0, None, 1), ("a", 0, 9, "x", 1), ("a", 0, 9, None, -1), ("a", -1, 9, None, 1)]
)
def test_refused_rows(row):
    with pytest.raises(InputError):
        estimate([row])


@pytest.mark.parametrize(
    "rows",
    [
        [],
        [(0, 59, None, 0.1)],
        [(0, None, "male", 0.1)],
        [(0, None, None, 2)],
        [(0, 60, None, 0.1), (60, None, None, 0.1)],
    ],
)
def test_refused_fatality_tables(rows):
    with pytest.raises(InputError):
        FatalityTable(tuple(FatalityRow(*row) for row in rows))
