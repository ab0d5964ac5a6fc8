"""Files that do not follow from the ones before."""

import polars as pl
import pytest

from forewarn.workspace import inbox
from tests.made_up import NAMES, day, province

_, COUNTS, DISTRICTS = province(days=40)
CALLS = pl.DataFrame(
    [(f"c{at}-{n}", day(at), NAMES[n % 6], "Centro") for at in range(40) for n in range(30)],
    ["id", "date", "district", "barrio"],
    orient="row",
)
CASES = pl.concat(COUNTS.with_columns(estado=pl.lit(state)) for state in ("Confirmado", "Sospechoso"))


def until(table, morning):
    return table.filter(pl.col("date") < day(morning))


@pytest.fixture
def home(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(inbox, "SETTLE_SECONDS", 0)
    (tmp_path / "w").mkdir()
    until(CALLS, 35).write_csv(f"w/llamadas-{day(35)}.csv")
    until(CASES, 35).write_csv(f"w/casos-{day(35)}.csv")
    DISTRICTS.write_csv("w/partidos.csv")
    return tmp_path / "w"


def start(cli, home, *edits):
    assert cli("init", "w", "--lab-delay", 3, "--as-of", day(37)).status == 0
    text = (home / "forewarn.toml").read_text("utf-8")
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    (home / "forewarn.toml").write_text(text, "utf-8")


def send(cli, morning, **files):
    for name, table in files.items():
        table.write_csv(f"w/inbox/{name}-{day(morning)}.csv")
    return cli("daily", "w", "--as-of", day(morning))


def held(cli, feed="calls"):
    return pl.DataFrame(cli("archive", "export", f"w/archive/{feed}", "--format", "json").records)


RECENT = ('holds = "everything"', 'holds = "recent"')


def test_an_old_export_or_one_of_recent_days_alone_is_refused(cli, home):
    start(cli, home)
    outcome = send(cli, 36, casos=until(CASES, 33), llamadas=CALLS.filter(date=day(35)))
    assert outcome.status == 2
    assert "old export under a new name" in outcome.err
    assert 'set holds = "recent"' in outcome.err


def test_a_day_in_two_files_and_a_wrong_file_sent_again(cli, home):
    start(cli, home, RECENT)
    today = CALLS.filter(date=day(35))
    send(cli, 36, llamadas_am=today.head(15))
    send(cli, 36, llamadas_pm=today.tail(15).with_columns(pl.col("id") + "x", date=day(20)))
    send(cli, 36, llamadas_pm=today.tail(15))
    assert held(cli)["id"].to_list() == until(CALLS, 36)["id"].to_list()


def test_init_recognises_a_file_for_each_day(cli, home):
    for morning in (36, 37):
        CALLS.filter(date=day(morning - 1)).write_csv(f"w/llamadas-{day(morning)}.csv")
    start(cli, home)
    assert held(cli).height == 37 * 30


def test_a_filter_can_be_set_later(cli, home):
    start(cli, home, ("# where = ", "where = "), ("after = 21", "after = 2"))
    assert send(cli, 36, casos=until(CASES, 36), llamadas=until(CALLS, 36)).status == 0
    assert (
        pl.read_parquet(home / "tables" / str(day(36)) / "cases.parquet")["cases"].sum()
        == until(COUNTS, 36)["cases"].sum()
    )


def test_columns_may_go_and_new_details_are_not_stored(cli, home):
    start(cli, home)
    outcome = send(cli, 36, llamadas=until(CALLS, 36).drop("barrio").with_columns(lat=-34.6, lon=-58.4))
    assert (outcome.status, held(cli).columns) == (0, CALLS.columns)
    assert "stored empty: barrio" in outcome.err


def test_a_mistyped_keep_loses_no_file(cli, home):
    start(cli, home, ("keep = []", 'keep = ["barrio_x"]'))
    assert send(cli, 36, llamadas=until(CALLS, 36), partidos=DISTRICTS).status == 2
    assert list((home / "inbox").iterdir())


def test_a_cut_file_does_not_replace_the_first_day(cli, home):
    start(cli, home)
    assert "has lost" in send(cli, 35, casos=CASES.head(40)).err


def test_an_archive_remembers_what_to_keep_and_passes_warnings_on(cli, tmp_path):
    people = CALLS.head(60).with_columns(date=pl.when(pl.col("id") != "c0-3").then("date"))
    people.write_csv("a.csv")
    cli("archive", "add", "a.csv", "--to", "x", "--published", day(3), "--key", "id", "--keep", "date")
    cli("archive", "add", "a.csv", "--to", "x", "--published", day(4))
    assert list(cli("archive", "export", "x", "--format", "json").records[0]) == ["id", "date"]
    assert "no date" in cli("archive", "counts", "x").err


def test_keys_that_excel_has_rewritten_are_no_loss_but_missing_rows_are(cli, home):
    start(cli, home)
    rewritten = until(CALLS, 36).with_columns(pl.col("id").str.to_uppercase(), pl.col("date").dt.strftime("%d/%m/%Y"))
    assert "has lost" in send(cli, 36, llamadas=rewritten.filter(pl.col("district").is_in(NAMES[:3]))).err
    assert send(cli, 36, llamadas=rewritten).status == 0
    assert held(cli).height == rewritten.height


@pytest.mark.parametrize("saved_as", ["csv", "parquet"])
def test_an_empty_text_is_an_empty_cell(cli, home, saved_as):
    start(cli, home)
    calls = until(CALLS, 36).with_columns(
        pl.when(pl.col("id").str.ends_with("-7")).then(pl.lit("")).otherwise(pl.col(name)).alias(name)
        for name in ("barrio", "district")
    )
    path = home / "inbox" / f"llamadas-{day(36)}.{saved_as}"
    calls.write_csv(path, quote_style="always") if saved_as == "csv" else calls.write_parquet(path)
    assert send(cli, 36, casos=until(CASES, 36)).status == 0
    assert held(cli).height == 36 * 30 and held(cli)["barrio"].null_count() == 36
