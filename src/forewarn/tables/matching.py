"""Finding the listed district that a written name or code means. Near misses are suggested, never taken."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from forewarn.messages import InputError, Message, join, say, say_count
from forewarn.panel import WHOLE_TERRITORY
from forewarn.tables import cells
from forewarn.tables.counts import Counts
from forewarn.tables.districts import Listed
from forewarn.tables.ledger import Ledger, some_rows
from forewarn.tables.names import clean, closest, code_key, key
from forewarn.tables.numbers import is_unspecified

UNKNOWN_DISTRICT = "unknown district"
_NAMES_EXPLAINED = 8


class Directory:
    """The listed districts, by every form in which a table may give them."""

    def __init__(self, districts: Listed, aliases: Mapping[str, str]) -> None:
        rows = districts.rows
        self.file = districts.ledger.file
        self.names: list[str] = rows["district"].to_list()
        self._exact = {name.casefold(): at for at, name in enumerate(self.names)}
        self._by_key: dict[str, set[int]] = defaultdict(set)
        self._by_code: dict[str, set[int]] = defaultdict(set)
        for at, row in enumerate(rows.iter_rows(named=True)):
            for name in (row["district"], row["listed_as"]):
                self._by_key[key(name)].add(at)
            # A name that is a number is a code, and may have lost its leading zeros too.
            for code in filter(None, (row.get("code"), row["district"] if row["district"].isdigit() else None)):
                self._by_code[code_key(code)].add(at)
        self._aliases: dict[str, int] = {}
        self._aliases = {key(written): self._alias_target(written, meant) for written, meant in aliases.items()}

    def _alias_target(self, written: str, meant: str) -> int:
        found = self.find(meant)
        if found is None:
            problem = say(
                'The alias for "{written}" points to "{meant}", which is not in {file}.',
                written=written,
                meant=meant,
                file=self.file,
            )
            raise InputError(join(problem, self.suggestion(meant) or say("Correct it under [aliases].")))
        return found

    def candidates(self, written: str) -> set[int]:
        written = clean(written)
        if key(written) in self._aliases:
            return {self._aliases[key(written)]}
        if written.casefold() in self._exact:
            return {self._exact[written.casefold()]}
        return self._by_key.get(key(written)) or self._by_code.get(code_key(written)) or set()

    def find(self, written: str) -> int | None:
        found = self.candidates(written)
        return next(iter(found)) if len(found) == 1 else None

    def find_code(self, code: str) -> int | None:
        found = self._by_code.get(code_key(code), set())
        return next(iter(found)) if len(found) == 1 else None

    def suggestion(self, written: str) -> Message | None:
        near = closest(written, self.names)
        return say('Did you mean "{near}"?', near=near) if near else None


@dataclass(frozen=True)
class Matched:
    positions: pl.Series  # for each row, its district's place in the list; null for "unknown district"
    probably_misspelt: set[int]  # districts that an unmatched name comes close to


def match_districts(table: Counts, directory: Directory) -> Matched:
    rows, ledger = table.rows, table.ledger
    if "district" not in rows.columns or cells.distinct(rows["district"]) == [WHOLE_TERRITORY] != directory.names:
        if len(directory.names) > 1:
            raise InputError(
                say(
                    "{file} has no column of districts, but {districts} lists {n}. "
                    "Name the column with --column district=NAME.",
                    file=ledger.file,
                    districts=directory.file,
                    n=len(directory.names),
                )
            )
        return Matched(pl.zeros(rows.height, pl.Int32, eager=True), set())
    positions = cells.convert(rows["district"], lambda texts: [directory.find(text) for text in texts], pl.Int32)
    if positions.has_nulls() and "code" in rows.columns:
        by_code = cells.convert(rows["code"], lambda texts: [directory.find_code(text) for text in texts], pl.Int32)
        # Codes that contradict the names belong to another numbering.
        if not (by_code != positions).any():
            positions = positions.fill_null(by_code)
    if positions.has_nulls() and "region" in rows.columns:
        in_full = rows.select(pl.format("{} ({})", "district", "region")).to_series()
        positions = positions.fill_null(
            cells.convert(in_full, lambda texts: list(map(directory.find, texts)), pl.Int32)
        )
    _note_other_spellings(rows["district"], directory, ledger)
    warn_of_namesakes(rows, pl.Series(directory.names).cast(pl.Categorical).gather(positions), ledger)
    if not positions.has_nulls():
        return Matched(positions, set())
    return Matched(positions, _explain_unmatched(rows.filter(positions.is_null()), table, directory))


def _note_other_spellings(written: pl.Series, directory: Directory, ledger: Ledger) -> None:
    found = ((clean(text), directory.find(text)) for text in sorted(cells.distinct(written)))
    respelt = {text: directory.names[at] for text, at in found if at is not None and text != directory.names[at]}
    note_spellings(respelt, ledger)


def note_spellings(respelt: Mapping[str, str], ledger: Ledger) -> None:
    if respelt:
        ledger.assume(
            say_count(
                "{n} name was matched by its code, by an alias, or apart from case, accents and spacing: {pairs}.",
                "{n} names were matched by their codes, by aliases, or apart from case, accents and spacing: {pairs}.",
                len(respelt),
                pairs=[f'"{written}" → {name}' for written, name in list(respelt.items())[:3]]
                + ["etc"] * (len(respelt) > 3),
            )
        )


def warn_of_namesakes(rows: pl.DataFrame, names: pl.Series, ledger: Ledger) -> None:
    """A national table has a San Martín in several provinces."""
    for column in (column for column in ("code", "region") if column in rows.columns):
        pairs = pl.DataFrame({"name": names, "other": rows[column]}).unique().drop_nulls()
        pairs = pairs.with_columns(other=pl.Series([code_key(str(text)) for text in pairs["other"]], dtype=pl.String))
        twice = pairs.filter(pl.col("other") != "").unique().filter(pl.col("name").is_duplicated())["name"]
        if namesakes := sorted(name for name in set(twice) if not is_unspecified(name)):
            ledger.assume(
                say(
                    "these names stand with more than one code or province, and were added together: {names}. "
                    "Keep one province with --where, or name the column of codes with --column district=NAME.",
                    names=namesakes[:10] + ["etc"] * (len(namesakes) > 10),
                ),
                warning=True,
            )
            return


def note_no_district(rows: pl.DataFrame, ledger: Ledger) -> None:
    if rows.height:
        ledger.assume(
            say_count(
                '{n} row has no district; its count of {count:,.0f} goes under "unknown district": row {rows}.',
                '{n} rows have no district; their count of {count:,.0f} goes under "unknown district": rows {rows}.',
                rows["row"].n_unique(),
                count=rows["count"].sum(),
                rows=some_rows(rows["row"]),
            ),
            warning=True,
        )


def _explain_unmatched(rows: pl.DataFrame, table: Counts, directory: Directory) -> set[int]:
    ledger, unspecified = table.ledger, cells.matches(rows["district"], is_unspecified, empty=True)
    names = (
        rows.filter(~unspecified)
        .group_by(pl.col("district").cast(pl.String))
        .agg(pl.col("row").min(), pl.col("count").sum())
        .sort("count", "row", descending=[True, False])
    )
    explained: Sequence[tuple[str, int, float]] = names.head(_NAMES_EXPLAINED).rows()
    problems = [_not_listed(clean(name), row, directory, ledger) for name, row, _ in explained]
    if rows.height == table.rows.height:
        raise InputError(
            join(
                *problems[:1],
                say(
                    "No district of {file} is in {districts}. Check that the files belong together, "
                    "or name the right column with --column district=NAME.",
                    file=ledger.file,
                    districts=directory.file,
                ),
            )
        )
    note_no_district(rows.filter(unspecified), ledger)
    for problem, (_, _, count) in zip(problems, explained, strict=True):
        fix = say(
            'Add it under [aliases] in forewarn.toml. Its count of {count:,.0f} goes under "unknown district" for now.',
            count=count,
        )
        ledger.warn(join(problem, fix))
    if names.height > _NAMES_EXPLAINED:
        rest = names.slice(_NAMES_EXPLAINED)
        ledger.assume(
            say(
                "other names that are not in {districts}: {n}. "
                'Their count of {count:,.0f} goes under "unknown district".',
                n=rest.height,
                districts=directory.file,
                count=rest["count"].sum(),
            ),
            warning=True,
        )
    near = (closest(name, directory.names) for name in names["district"].head(200))
    return {directory.names.index(name) for name in near if name}


def _not_listed(name: str, row: int, directory: Directory, ledger: Ledger) -> Message:
    if len(namesakes := directory.candidates(name)) > 1:
        raise InputError(
            say(
                '{place}: "{name}" may be any of {names}. Add a column of district codes, or write the name in full.',
                place=ledger.place(row),
                name=name,
                names=[directory.names[at] for at in sorted(namesakes)],
            )
        )
    problem = say('{place}: "{name}" is not in {file}.', place=ledger.place(row), name=name[:60], file=directory.file)
    suggestion = directory.suggestion(name)
    return join(problem, suggestion) if suggestion else problem
