import polars as pl
import pytest

from forewarn.simulation.examples import mobility
from tests.effects.test_readings import readings
from tests.reports.test_pages import AWKWARD, opened, plotted


def test_mobility(cli, tmp_path, browser):
    for name, content in mobility.files(0).items():
        (tmp_path / name).write_bytes(content.replace(b"Cuarentena", b"<b>{0}</b>"))
    tables = ("--zones", "flujos_zonas.csv", "--districts", "flujos_comunas.csv", "--measures", "flujos_medidas.csv")
    flags = ("--baseline", "2020-03-02..2020-03-15", "--out", "out", "--format", "json")
    records = cli("mobility", "flujos.csv", *tables, *flags, "--into", "Z01", "--lang", "es").records
    whole = pl.read_csv(tmp_path / "out/mobility-measures.csv").filter(spells=4).row(0, named=True)
    assert whole["effect"] == pytest.approx(-0.15, abs=0.02) and whole["half_life_lower"] < 4 < whole["half_life_upper"]
    with opened(browser, tmp_path / "out/mobility.html", 390) as page:
        assert "por debajo" in page.inner_text("h1") and page.locator(".simulated").count() == 1
        assert "<b>{0}</b>" in page.inner_text("#measures") and "no puede demostrar" in page.inner_text("#measures")
        page.select_option("#choose-place", label=records[0]["district"])
        drawn = plotted(page, "place-change", "Este distrito")
        assert drawn == pytest.approx([100 * row["change"] for row in records[:22]], abs=0.051)
    (tmp_path / "index.csv").write_text("week,index\n2020-03-02,100\n2020-03-09,70\n")
    assert "mobility was 30% below" in cli("mobility", "index.csv", "--out", "out").err
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == ["mobility-districts.csv", "mobility.html"]
    assert cli("mobility", "index.csv", "--table", "measures").status == 2


def test_electricity(cli, tmp_path, browser):
    names = pl.Series(AWKWARD[:3])
    table = readings().with_columns(district=names.gather(readings()["meter"] - 1), sector=pl.lit(AWKWARD[0]))
    table.write_parquet(tmp_path / "a.parquet")
    pl.DataFrame({"district": names, "income": [1, 2, 3], "lat": [1, 2, 3], "lon": 5}).write_csv(tmp_path / "d.csv")
    flags = ("--baseline", "2020-03-02", "--districts", "d.csv", "--out", "out")
    assert "too few readings or customers" in cli("electricity", "a.parquet", *flags).err
    assert cli("electricity", "a.parquet", *flags, "--min-customers", "1").status == 0
    assert "'=HYPERLINK" in (tmp_path / "out/electricity-districts.csv").read_text()
    with opened(browser, tmp_path / "out/electricity.html", 390) as page:
        assert "25% higher than the baseline's, without allowing for the season" in page.inner_text("h1")
        assert "The season alone may explain this" in page.inner_text(".notice")
        assert plotted(page, "place-change", "As measured") == [0, 25, 25]
        assert "19:00, 2 hours earlier" in page.inner_text("main") and page.evaluate("window.hacked") is None
        page.locator(".map .area").first.click()
        assert page.evaluate("document.getElementById('choose-place').value") == "1"
