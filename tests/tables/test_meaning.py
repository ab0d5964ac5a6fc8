"""What columns and counts mean, and refusing to guess where a wrong guess would pass unseen."""

import gzip

import pytest

from forewarn.tables import limits
from tests.made_up import day

HEADER = "date,district,calls\n"


def counts(outcome, column="calls"):
    return [row[column] for row in outcome.records]


def series(values, step=1, heading="cases"):
    return f"date,{heading}\n" + "".join(f"{day(step * at)},{value}\n" for at, value in enumerate(values))


def test_a_row_for_each_call(tidy):
    outcome = tidy("id,Fecha,Partido,Edad\n1,2020-05-12,Tigre,30\n2,2020-05-12,tigre,41\n3,2020-05-13,Tigre,9\n")
    assert counts(outcome) == [2, 1]
    assert "each row was counted as one" in outcome.err


def test_an_unknown_count_column_is_not_read_as_one_call_a_row(tidy):
    text = "date,district,llam\n2020-05-12,A,30\n2020-05-13,A,41\n"
    assert '--column "calls=llam"' in tidy(text).err
    assert counts(tidy(text, "--column", "calls=LLAM")) == [30, 41]
    assert counts(tidy(text, "--column", "calls=")) == [1, 1]


def test_two_possible_date_columns_need_a_choice(tidy):
    text = "fecha_inicio,fecha_baja,partido\n2020-05-12,2020-05-20,A\n"
    assert "fecha_inicio, fecha_baja. Choose one with --column date=NAME" in tidy(text).err
    assert counts(tidy(text, "--column", "date=fecha_baja"), "date") == ["2020-05-20"]
    assert 'Did you mean "fecha_baja"?' in tidy(text, "--column", "date=fecha_bja").err


RESULTS = "fecha,partido,resultado\n2020-05-12,A,Confirmado\n2020-05-12,A,Descartado\n2020-05-12,A,Probable\n"


def test_where_keeps_any_of_the_values_given(tidy):
    one = tidy(RESULTS, "--where", "Resultado=confirmado", kind="cases")
    assert counts(one, "cases") == [1]
    assert '2 rows ("resultado" is not confirmado): 3, 4' in one.err
    both = tidy(RESULTS, "--where", "resultado=Confirmado", "--where", "resultado=Probable", kind="cases")
    assert counts(both, "cases") == [2]
    assert 'Did you mean "Confirmado"?' in tidy(RESULTS, "--where", "resultado=Confirmdo", kind="cases").err


def test_where_tells_signs_apart(tidy):
    text = "fecha,prueba\n2020-05-12,PCR+\n2020-05-12,PCR-\n"
    assert counts(tidy(text, "--where", "prueba=pcr +", kind="cases"), "cases") == [1]


def test_discarded_cases_are_not_counted_in_silence(tidy):
    assert 'Warning: table.csv: every row was counted, but "resultado"' in tidy(RESULTS, kind="cases").err


@pytest.mark.parametrize("blank", ["", "NA", "n/a", "s/d", "-", "#N/A", "#¡DIV/0!", "NaN"])
def test_an_empty_count_is_missing(tidy, blank):
    outcome = tidy(f"{HEADER}2020-05-12,A,{blank}\n2020-05-13,A,0\n")
    assert counts(outcome) == [None, 0]
    assert "missing, not as zero: row 2" in outcome.err


@pytest.mark.parametrize("text", ["muchas", "<5", "2.5", "-3", "inf", "1e30", "1.2.3", "12 13"])
def test_a_wrong_count_is_refused_by_row(tidy, text):
    outcome = tidy(f"{HEADER}2020-05-12,A,4\n2020-05-13,A,{text}\n")
    assert outcome.status == 2
    assert "table.csv, row 3" in outcome.err


def test_cases_may_be_corrected_downwards(tidy):
    assert counts(tidy(series([5, -2]), kind="cases"), "cases") == [5, -2]


def test_three_zero_decimals_everywhere_need_the_flag(tidy):
    text = series(["7.000", "12.000"], heading="calls")
    assert "--decimal" in tidy(text).err
    assert counts(tidy(text, "--decimal", "point")) == [7, 12]
    assert counts(tidy(text, "--decimal", "comma")) == [7000, 12000]


def test_an_unquoted_thousands_comma_is_not_cut_short(tidy):
    assert "row 3 has more cells than the header" in tidy(f"{HEADER}2020-05-12,A,4\n2020-05-13,A,1,200\n").err


def test_an_open_quote_does_not_swallow_rows(tidy):
    assert "row 3: a quotation mark" in tidy(f'{HEADER}2020-05-12,A,4\n2020-05-13,"A,1\n2020-05-14,A,1\n').err


def test_a_second_table_with_other_columns_is_refused(tidy):
    text = "date,district,calls,deaths\n2020-05-12,A,4,0\ndate,district,deaths,calls\n2020-05-13,A,0,9\n"
    assert "row 3 begins another table" in tidy(text).err


def test_rows_pasted_twice_are_pointed_out(tidy):
    assert "Warning: table.csv: rows with the same date" in tidy(HEADER + "2020-05-12,A,4\n" * 2).err


def test_running_totals_are_noticed(tidy):
    daily = [4, 9, 2, 0, 7, 12, 5, 3, 8, 6, 1, 9]
    totals = [sum(daily[: at + 1]) for at in range(len(daily))]
    assert "look cumulative" in tidy(series(totals), kind="cases").err
    assert counts(tidy(series(totals), "--counts", "cumulative", kind="cases"), "cases") == [None, *daily[1:]]
    assert counts(tidy(series(totals, heading="Casos acumulados"), kind="cases"), "cases") == [None, *daily[1:]]
    assert counts(tidy(series(totals), "--counts", "daily", kind="cases"), "cases") == totals
    assert counts(tidy(series(daily), kind="cases"), "cases") == daily


def test_whole_publications_are_not_added_up_as_changes(tidy):
    rows = [(at, later, 20 + min(later - at, 2)) for at in range(12) for later in range(at, 12)]
    text = "date,report_date,cases\n" + "".join(f"{day(at)},{day(later)},{total}\n" for at, later, total in rows)
    assert "--counts cumulative" in tidy(text, kind="cases").err
    assert counts(tidy(text, "--counts", "cumulative", kind="cases"), "cases")[:4] == [20, 1, 1, 0]


def test_weekly_counts_are_noticed(tidy):
    outcome = tidy(series([40, 22, 31], step=7), kind="cases")
    assert outcome.status == 2
    assert "weekly" in outcome.err


def test_callers_are_numbered_and_unanswered_calls_kept_apart(tidy):
    text = "fecha,teléfono,abandonada\n2020-05-12,11 5555-0001,no\n2020-05-13,1155550001,no\n2020-05-13,1155550002,sí\n"
    outcome = tidy(text)
    assert [(row["caller"], row["calls"], row["unanswered"]) for row in outcome.records] == [
        (1, 1, 0),
        (1, 1, 0),
        (2, 0, 1),
    ]
    assert "5555" not in outcome.out + outcome.err


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"", "is empty"),
        (HEADER, "no rows of data"),
        ("2020-05-12,A,4\n2020-05-13,A,5\n", "has no header"),
        ("a,b\nx,y\n", "no column that looks like date"),
        ("<html><table></table></html>", "not a table"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
        (b"PAR1 cut short", "damaged"),
        (gzip.compress(HEADER.encode() * 50, mtime=0)[:30], "damaged"),
        ('{"date": "2020-05-12"}\n{"date": ', "damaged"),
    ],
)
def test_files_that_hold_no_table(tidy, content, expected):
    outcome = tidy(content)
    assert (outcome.status, outcome.out) == (2, "")
    assert "table.csv" in outcome.err
    assert expected in outcome.err


def test_a_mistyped_path_gets_a_suggestion(cli, tmp_path):
    (tmp_path / "llamadas.csv").write_text(HEADER)
    assert 'Did you mean "llamadas.csv"?' in cli("tidy", "lamadas.csv", "--kind", "calls").err


@pytest.mark.parametrize(("limit", "value"), [("ROWS", 20), ("DISTRICTS", 5), ("COLUMNS", 2), ("UNPACKED_BYTES", 99)])
def test_limits(tidy, monkeypatch, limit, value):
    content = gzip.compress((HEADER + "".join(f"2020-05-12,D{at},1\n" for at in range(30))).encode())
    assert tidy(content).status == 0
    monkeypatch.setattr(limits, limit, value)
    assert "the limit" in tidy(content).err
