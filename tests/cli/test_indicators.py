"""The four indicators, from users' files."""

import json

import numpy as np
import polars as pl
import pytest

import forewarn
from tests.made_up import NAMES, day, long_table, province, write
from tests.tables.test_formats import workbook

JSON = ("--format", "json")
CALLS, CASES, DISTRICTS = province(days=90)
RINGS = DISTRICTS.with_columns(ring=pl.Series(["1", "1", "2", "2", "2", None]), coast=pl.Series(["yes", "no"] * 3))
DEATHS = CASES.select("date", "district", deaths=pl.col("cases") // 30)


def saved(tmp_path, **tables):
    for name, table in tables.items():
        table.write_csv(tmp_path / f"{name}.csv")


def last_day(rows, district):
    return [row for row in rows if row["district"] == district][-1]


def test_cubas_index_is_the_check_value(cli, shared):
    days = ["--since", "2020-04-09", "--as-of", "2020-09-09"]
    weights = ["--weight", "active=0.3", "--weight", "cases=0.3", "--weight", "deaths=0.4"]
    rows = cli("index", shared / "data" / "cuba" / "cuba.csv", *weights, *days, *JSON).records
    last = rows[-1]
    assert (last["date"], last["level"]) == ("2020-09-09", "marked")
    assert [last[f"index_{name}"] for name in ("cases", "active", "deaths")] == pytest.approx(
        [57.86, 72.49, 20], abs=0.005
    )
    assert last["lower"] < last["index"] == pytest.approx(47.1, abs=0.05)
    assert all(0 <= row["lower"] <= row["index"] <= row["upper"] <= 100 for row in rows)
    assert cli("index", shared / "data" / "cuba" / "cuba.csv", *days, *JSON).records[-1] == pytest.approx(last)


ONE = CASES.filter(district="Tigre").select("date", "cases", deaths=pl.col("cases") // 9, beds=pl.col("cases") * 0.37)


def test_a_spanish_sheet_with_numbered_days(cli, tmp_path):
    rows = [[at + 1, cases, deaths] for at, (_, cases, deaths, _) in enumerate(ONE.rows())]
    (tmp_path / "datos.xlsx").write_bytes(workbook(Hoja1=[["Día", "Casos nuevos", "Fallecidos"], *rows]))
    assert "--day-one" in cli("index", "datos.xlsx").err
    found = cli("index", "datos.xlsx", "--day-one", day(0), *JSON).records
    expected = forewarn.alarm_index(ONE, forewarn.IndexSettings(weights={"cases": 0.4, "deaths": 0.6}))
    assert found == json.loads(expected.write_json())


def test_any_variable_and_weights_that_do_not_add_up(cli, tmp_path):
    saved(tmp_path, one=ONE)
    outcome = cli("index", "one.csv", "--weight", "Beds=3", "--weight", "deaths=1", "--window", 9, *JSON)
    last = outcome.records[-1]
    assert last["index"] == pytest.approx(0.75 * last["index_Beds"] + 0.25 * last["index_deaths"])
    assert "add up to 4" in outcome.err
    assert 'Did you mean "beds"?' in cli("index", "one.csv", "--weight", "bed=1").err


def test_a_cumulative_column_is_named_or_differenced(cli, tmp_path):
    total = pl.col("cases").cum_sum()
    saved(
        tmp_path,
        daily=ONE.select("date", "cases"),
        plain=ONE.select("date", total),
        said=ONE.select("date", casos_acumulados=total),
    )
    assert "look cumulative" in cli("index", "plain.csv").err
    assert cli("index", "said.csv", *JSON).records[-1] == cli("index", "daily.csv", *JSON).records[-1]


def test_the_hotlines_estimate_moves_the_index_past_the_last_lab_result(cli, tmp_path):
    known = CASES.filter(pl.col("date") <= day(82))
    cli("run", *write(tmp_path, CALLS, known, DISTRICTS), "--lab-delay", 7, "--out", "out")
    today = last_day(cli("index", "--estimates", "out", "--least-peak", 3, *JSON).records, "Tigre")
    morning = pl.read_csv(tmp_path / "out" / "indicators.csv").filter(district="Tigre")
    assert (today["date"], today["index"]) == (str(day(89)), pytest.approx(morning["index"].item()))
    saved(tmp_path, deaths=DEATHS.filter(pl.col("date") <= day(82)))
    both = last_day(cli("index", "deaths.csv", "--estimates", "out", *JSON).records, "Tigre")
    assert both["index"] == pytest.approx(0.4 * today["index"] + 0.6 * both["index_deaths"])


def test_rt_gives_what_epiestim_gives(cli, shared):
    flags = ["--serial-mean", 2.6, "--serial-sd", 1.5, *JSON]
    found = pl.DataFrame(cli("rt", shared / "reference" / "flu-incidence.csv", *flags).records)
    expected = pl.read_csv(shared / "reference" / "flu-rt.csv")
    assert found["date"].equals(expected["date"])
    assert found[expected.columns[1:]].to_numpy() == pytest.approx(expected.drop("date").to_numpy(), abs=1e-6)


@pytest.mark.parametrize("command", [["index"], ["rt"], ["rt", "--method", "seir"], ["doubling"]])
def test_every_indicator_follows_several_groupings(cli, tmp_path, command):
    ring = CASES.filter(pl.col("district").is_in(NAMES[2:5])).group_by("date").agg(pl.col("cases").sum())
    people = pl.DataFrame({"district": ["ring"], "population": [DISTRICTS["population"][2:5].sum()]})
    saved(tmp_path, cases=CASES, districts=RINGS, ring=ring, people=people)
    groups = ["--districts", "districts.csv", "--group", "ring", "--group", "coast"]
    rows = cli(*command, "cases.csv", *groups, *JSON).records
    assert {row["scope"] for row in rows} == {"district", "region", "ring", "coast", "territory"}
    alone = cli(*command, "ring.csv", "--districts", "people.csv", *JSON).records[-1]
    figures = {name: value for name, value in alone.items() if isinstance(value, float)}
    assert len(figures) >= 3
    assert {name: last_day(rows, "2")[name] for name in figures} == pytest.approx(figures, rel=1e-4)


@pytest.mark.parametrize("function", [forewarn.reproduction_number, forewarn.doubling_time])
def test_a_district_with_too_few_cases_keeps_its_row(function):
    cases = CASES.with_columns(cases=pl.when(district="Tigre").then(0).otherwise("cases"))
    assert function(cases).filter(district="Tigre")["reason"][-1] == "too few cases"
    assert function(cases, lang="es").filter(district="Tigre")["reason"][-1] == "muy pocos casos"


GROWING = long_table(np.random.default_rng(0).poisson(200 * 2 ** (np.arange(60) / 20))[:, None], "cases")
SLOWLY_REPORTED = pl.concat(
    GROWING.with_columns(
        report_date=pl.col("date") + pl.duration(days=delay), cases=pl.col("cases") // 2 ** (delay // 2) // 4
    )
    for delay in range(8)
).filter(pl.col("report_date") <= day(59))


def test_unreported_days_are_no_decline():
    assert forewarn.reproduction_number(SLOWLY_REPORTED)["lower95"][-1] > 1
    last = forewarn.doubling_time(SLOWLY_REPORTED).row(-1, named=True)
    assert last["trend"] == "doubling"
    assert last["days_lower95"] < 20 < last["days_upper95"]


def test_without_report_dates_a_dip_is_pointed_out_and_can_be_cut():
    dipped = GROWING.with_columns(cases=pl.when(pl.col("date") > day(56)).then(pl.col("cases") // 5).otherwise("cases"))
    with pytest.warns(UserWarning, match="give --lab-delay"):
        forewarn.reproduction_number(dipped)
    assert forewarn.reproduction_number(dipped, lab_delay=3)["date"][-1] == day(56)


def test_running_totals_keep_their_opening_level(cli, tmp_path):
    saved(tmp_path, totals=long_table(np.round(50_000 * 2 ** (np.arange(20) / 12))[:, None], "cases"))
    flags = ["--counts", "cumulative", "--series", "cumulative", "--model", "log-linear"]
    assert cli("doubling", "totals.csv", *flags, *JSON).records[-1]["days"] == pytest.approx(12, abs=0.01)


def test_a_flag_of_the_other_method_is_refused(cli, tmp_path):
    saved(tmp_path, cases=CASES)
    assert "--serial-mean is not for --method sir" in cli("rt", "cases.csv", "--method", "sir", "--serial-mean", 3).err


def test_argentinas_prevalence(cli, shared):
    folder = shared / "data" / "buenos-aires-province"
    flags = [
        "--population",
        folder / "population_age_sex.csv",
        "--confirmed",
        992_000,
        1_157_000,
        "--undercount",
        "20+-1.8",
    ]
    assert "2 places were added up" in cli("prevalence", folder / "deaths_age_sex.csv", *flags).err
    outcome = cli("prevalence", folder / "deaths_age_sex.csv", *flags, "--where", "area=Argentina", *JSON)
    plain, by_age = outcome.records
    assert (plain["fatality"], by_age["share"]) == pytest.approx((0.0060, 0.206), rel=0.01)
    assert "From the hotline: 20.0 ± 1.8" in outcome.err


FATALITY = "Edad;Letalidad (%)\n0 a 59;0,1\n60 y más;5\n"
PEOPLE = (
    "Grupo de edad;Ambos sexos;Varones;Mujeres\nTotal;1.000.000;480.000;520.000\n"
    "Menores de 60;800.000;400.000;400.000\n60+;200.000;80.000;120.000\n"
)


def test_other_bands_a_list_of_deaths_and_a_fatality_table(cli, tmp_path):
    people = ["45;Años;H"] * 39 + ["80;Meses;M"] + ["71;Años;M"] * 500
    for name, text in (("f", FATALITY), ("p", PEOPLE), ("d", "\n".join(["edad;edad_años_meses;sexo", *people]))):
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    flags = ["--population", "p.csv", "--fatality", "f.csv", "--no-young-rule", "--confirmed", 5000, 6000]
    plain, by_age = cli("prevalence", "d.csv", *flags, *JSON).records
    assert plain["infections"] == pytest.approx(540 / (0.8 * 0.001 + 0.2 * 0.05))
    assert by_age["infections"] == pytest.approx(40 / 0.001 + 500 / 0.05)
    assert (by_age["per_case"], by_age["share_today"]) == pytest.approx((10, 0.06))
    (tmp_path / "d.csv").write_text("edad\n45\nadulto\n")
    assert 'row 3: "adulto" is not an age' in cli("prevalence", "d.csv", *flags).err


@pytest.mark.filterwarnings("ignore:The population has no ages")
def test_prevalence_by_district_and_group():
    deaths = DEATHS.filter(pl.col("deaths") > 0, pl.col("district") != "Morón")
    found = forewarn.prevalence(deaths, cases=CASES, districts=RINGS, groups="ring").filter(method="homogeneous")
    by_place = {row["district"]: row for row in found.iter_rows(named=True)}
    assert (by_place["Morón"]["deaths"], by_place["Morón"]["reason"]) == (0, "too few deaths")
    assert by_place["2"]["infections"] == pytest.approx(sum(by_place[name]["infections"] for name in NAMES[2:5]))
    whole = by_place["whole territory"]
    assert whole["per_case"] == pytest.approx(
        whole["infections"] / CASES.filter(pl.col("date") <= day(75))["cases"].sum()
    )


def test_the_morning_run_gains_each_indicator_with_its_inputs(cli, tmp_path):
    saved(tmp_path, deaths=DEATHS)
    flags = [*write(tmp_path, CALLS, CASES, RINGS), "--lab-delay", 7, "--group", "ring", "--out", "out"]
    cli("run", *flags, "--deaths", "deaths.csv", "--hotline-share", 0.2, "--calls-per-caller", 1.5)
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert all(
        text in report for text in ("peak of cases and deaths", "From all deaths: ", "From the hotline: ", "ring: 2")
    )
    for name in ("indicators", "totals", "prevalence"):
        assert "ring" in pl.read_csv(tmp_path / "out" / f"{name}.csv")["scope"]
    assert pl.read_csv(tmp_path / "out" / "indicators.csv").select("index", "rt", "trend").null_count().row(0) == (
        0,
        0,
        0,
    )
    cli("run", *flags)
    assert not (tmp_path / "out" / "prevalence.csv").exists()


def test_the_mornings_rt_rests_on_the_estimates():
    calls, districts = GROWING.rename({"cases": "calls"}), DISTRICTS.head(1)
    dipped = GROWING.with_columns(cases=pl.when(pl.col("date") > day(52)).then(0).otherwise("cases"))
    late = forewarn.run(calls, dipped, districts, lab_delay=7).indicators.row(0, named=True)
    exact = forewarn.reproduction_number(GROWING).row(-1, named=True)
    assert late["rt"] > 1 and late["rt_lower95"] < exact["lower95"] < exact["upper95"] < late["rt_upper95"]


def test_an_empty_count_among_totals_is_pointed_out(cli, tmp_path):
    (tmp_path / "d.csv").write_text("edad,sexo,muertes\n0-59,F,\n60+,F,90\nFuente: registro civil\n")
    (tmp_path / "p.csv").write_text(PEOPLE)
    outcome = cli("prevalence", "d.csv", "--population", "p.csv", *JSON)
    assert outcome.records[0]["deaths"] == 90
    assert "Warning: d.csv: 1 count is empty" in outcome.err


@pytest.fixture
def prevalence(cli, tmp_path):
    def invoke(deaths, *flags):
        (tmp_path / "d.csv").write_text(deaths, encoding="utf-8")
        (tmp_path / "p.csv").write_text(PEOPLE)
        return cli("prevalence", "d.csv", "--population", "p.csv", *flags, *JSON)

    return invoke


@pytest.mark.parametrize(
    "deaths",
    [
        "fecha,fallecidos_acumulados\n2020-05-01,500\n2020-05-02,510\n2020-05-05,550\n",
        "edad,fallecidos_acumulados\n0-59,50\n60+,500\n",
        "edad,hombres,mujeres,sin dato,total\n0-59,20,20,10,50\n60+,200,200,100,500\n",
        "edad,H,M\n0-59,30,20\n60+,300,200\n",
    ],
)
def test_every_death_is_counted_once(prevalence, deaths):
    assert prevalence(deaths).records[0]["deaths"] == 550


def test_survivors_and_undated_deaths_are_pointed_out(prevalence):
    assert '--where "fallecido=VALUE"' in prevalence("edad,fallecido\n70,SI\n30,NO\n").err
    assert "Warning: d.csv: not used: row 3 (no date" in prevalence("fecha,edad\n2020-05-01,70\n,30\n").err


def test_cases_that_do_not_cover_the_deaths_are_pointed_out(prevalence, tmp_path):
    saved(tmp_path, cases=ONE.select("date", "cases").head(40))
    assert (
        "does not cover the deaths" in prevalence(ONE.select("date", "deaths").write_csv(), "--cases", "cases.csv").err
    )


def test_old_deaths_do_not_pass_for_todays():
    situation = forewarn.run(CALLS, CASES, DISTRICTS, lab_delay=7, deaths=DEATHS.filter(pl.col("date") <= day(50)))
    assert "The deaths end on 2020-05-21" in " ".join(situation.warnings)
    whole = situation.prevalence.filter(scope="territory").row(0, named=True)
    assert whole["per_case"] == pytest.approx(
        whole["infections"] / CASES.filter(pl.col("date") <= day(36))["cases"].sum()
    )


STEADY = long_table(np.full((50, 3), 100), "cases")


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_gaps_in_running_totals_and_stalled_feeds_are_no_decline():
    quilmes = pl.col("district") == "Quilmes"
    totals = STEADY.select("date", "district", casos_acumulados=pl.col("cases").cum_sum().over("district"))
    gaps = totals.filter(~(quilmes & pl.col("date").is_between(day(44), day(45))))
    for cases in (gaps, STEADY.filter(~(quilmes & (pl.col("date") > day(42))))):
        assert forewarn.reproduction_number(cases)["upper95"].min() > 1


def test_the_index_uses_only_what_was_reported():
    known = SLOWLY_REPORTED.filter(pl.col("report_date") <= day(50))
    found = forewarn.alarm_index(SLOWLY_REPORTED, as_of=day(50))
    assert found.equals(forewarn.alarm_index(known))
    assert found["index"][-1] > 90


def test_the_index_names_the_columns_that_it_leaves_out(cli, tmp_path):
    saved(tmp_path, one=ONE.rename({"cases": "nuevos", "deaths": "muertos"}))
    assert 'are cases = "nuevos", deaths = "muertos". To use beds too' in cli("index", "one.csv").err


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_district_without_deaths_still_counts_its_people():
    found = forewarn.prevalence(DEATHS.filter(pl.col("district") != "Tigre"), DISTRICTS.rename({"district": "name"}))
    assert set(found["district"]) == {*NAMES, "whole territory"}
    assert found["population"][-1] == DISTRICTS["population"].sum()
