import pytest


def dates_of(tidy, *texts, flags=()):
    content = "date;district;calls\n" + "".join(f"{text};D{at};1\n" for at, text in enumerate(texts))
    outcome = tidy(content, *flags)
    return [row["date"] for row in outcome.records] if outcome.status == 0 else outcome.err


@pytest.mark.parametrize(
    "text",
    [
        "2020-05-03",
        "2020/5/3",
        "20200503",
        "2020-05-03 23:59:59.5",
        "2020-05-03T23:30:00-03:00",
        "3 may 2020 14.30",
        "2020-05-03 14hs",
        "43954",
        "43954,75",
        "03MAY2020",
        "03MAY2020:00:00:00",
        "3 de mayo de 2020",
        "domingo, 3 de Mayo del 2020 a las 9:15 p. m.",
        "3-may-20",
        "May 3rd, 2020",
        "Sun 3 May 2020",
    ],
)
def test_ways_to_write_one_day(tidy, text):
    assert dates_of(tidy, text) == ["2020-05-03"]


def test_tuesday_in_spanish_is_not_march(tidy):
    assert dates_of(tidy, "mar. 1º sept. 2020", "3 mar 2020", "03DIC2020") == ["2020-03-03", "2020-09-01", "2020-12-03"]


def test_one_date_settles_the_order_of_its_column(tidy):
    assert dates_of(tidy, "03/05/2020", "13/05/2020") == ["2020-05-03", "2020-05-13"]
    assert dates_of(tidy, "03/05/2020 9:00", "03/13/2020 10:00") == ["2020-03-05", "2020-03-13"]


def test_an_unsettled_order_names_the_flag(tidy):
    message = dates_of(tidy, "03/05/2020", "04/05/2020")
    assert 'row 2: "03/05/2020" may be 2020-05-03 or 2020-03-05' in message
    assert "--date-order" in message
    assert dates_of(tidy, "03/05/2020", flags=["--date-order", "mdy"]) == ["2020-03-05"]


def test_each_column_has_its_own_order(tidy):
    [row] = tidy("date,report_date,cases\n13/05/2020,05/14/2020,1\n", kind="cases").records
    assert (row["date"], row["report_date"]) == ("2020-05-13", "2020-05-14")


def test_both_orders_in_one_column_are_refused(tidy):
    assert 'row 4: "05/15/2020"' in dates_of(tidy, "13/05/2020", "14/05/2020", "05/15/2020")


def test_a_short_year_in_front_is_not_taken_for_a_day(tidy):
    assert "--date-order ymd" in dates_of(tidy, "20-05-03", "20-05-04")
    assert dates_of(tidy, "20-05-03", flags=["--date-order", "ymd"]) == ["2020-05-03"]


def test_dates_that_a_spreadsheet_swapped_are_noticed(tidy):
    assert "swapped" in dates_of(tidy, "2020-11-05", "2020-12-05", "13/05/2020", "14/05/2020")
    assert dates_of(tidy, "2020-05-12", "13/05/2020") == ["2020-05-12", "2020-05-13"]


def test_an_impossible_date_is_named(tidy):
    assert 'row 3: "2020-02-31" is not a date' in dates_of(tidy, "2020-02-28", "2020-02-31")


def test_a_rare_slip_or_blank_is_counted_and_the_rest_is_used(tidy):
    outcome = tidy("date,district\n" + "2020-05-03,A\n" * 100 + "ayer,A\n,A\n" + "2020-05-03,A\n" * 100)
    assert outcome.records[0]["calls"] == 200
    assert "row 102 (the date cannot be read" in outcome.err
    assert "row 103 (no date" in outcome.err
    assert "200 of 202 rows" in outcome.err


MAY = [f"2020-05-{day:02d}" for day in range(1, 29)]


@pytest.mark.parametrize("slip", ["0202-05-03", "2202-05-03", "1900-01-01", "9999-12-31"])
def test_a_year_past_the_limit_is_refused_by_row(tidy, slip):
    assert f"row 30: the date {slip}" in dates_of(tidy, *MAY, slip)


@pytest.mark.parametrize("slip", ["2002-05-03", "2021-05-03", "2020-08-03"])
def test_a_stray_date_is_set_aside(tidy, slip):
    assert dates_of(tidy, *MAY, slip) == MAY


def test_a_rare_disease_keeps_its_scattered_dates(tidy):
    scattered = ["2018-01-04", "2019-03-01", "2019-04-20", "2019-06-02", "2020-08-03"]
    assert dates_of(tidy, *scattered) == scattered
