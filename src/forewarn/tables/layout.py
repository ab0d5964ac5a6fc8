"""Which sheet, which row is the header, and which column plays which role."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

from forewarn.messages import InputError, Message, join, say
from forewarn.tables.dates import is_date
from forewarn.tables.names import closest, key, words
from forewarn.tables.numbers import is_number
from forewarn.tables.options import SharedOptions, TableOptions
from forewarn.tables.sheet import Sheet
from forewarn.tables.sources import Source, open_sheets
from forewarn.tables.vocabulary import HINTED, Kind, Role

_LAST_HEADER_ROW = 60
_SAMPLE_ROWS = 40
_SAMPLE_COLUMNS = 80


@dataclass
class Layout:
    """A sheet with its header found. `roles` and `where` refer to columns by position."""

    sheet: Sheet
    kind: Kind
    options: TableOptions
    header_at: int  # position in `sheet.head`
    roles: dict[str, int]
    where: dict[int, tuple[str, ...]]

    @property
    def header(self) -> list[str]:
        return self.sheet.head[self.header_at]

    @property
    def header_row(self) -> int:
        return self.header_at + self.sheet.first_row

    def sample(self, position: int) -> list[str]:
        """The first filled cells of a column."""
        return [row[position] for row in self.sheet.head[self.header_at + 1 :] if row[position]]

    def spare(self) -> list[int]:
        """The named columns that have no role."""
        taken = {*self.roles.values(), *self.where}
        return [position for position, heading in enumerate(self.header) if heading and position not in taken]

    def mostly_numbers(self, position: int) -> bool:
        cells = self.sample(position)[:_SAMPLE_ROWS]
        return 2 * sum(map(is_number, cells)) > len(cells)

    def position(self, name: str) -> int:
        exact = [at for at, heading in enumerate(self.header) if heading == name]
        found = exact or [at for at, heading in enumerate(self.header) if heading and key(heading) == key(name)]
        if len(found) > 1:
            raise InputError(
                say('{file} has several columns called "{name}". Rename all but one.', file=self.sheet.name, name=name)
            )
        if found:
            return found[0]
        near = closest(name, self.header)
        advice: Message = (
            say('Did you mean "{near}"?', near=near)
            if near
            else say("Its columns are: {headings}.", headings=_listed(self.header))
        )
        raise InputError(join(say('{file} has no column "{name}".', file=self.sheet.name, name=name), advice))

    def several(self, role: str, headings: list[str]) -> InputError:
        return InputError(
            say(
                "{file} has several columns that may be {role}: {headings}. Choose one with --column {role}=NAME.",
                file=self.sheet.name,
                role=role,
                headings=headings,
            )
        )

    def lacks(self, role: str) -> InputError:
        return InputError(
            say(
                "{file} has no column that looks like {role}. Its columns are: {headings}. "
                "Name the right one with --column {role}=NAME.",
                file=self.sheet.name,
                role=role,
                headings=_listed(self.header),
            )
        )


@contextmanager
def open_table(
    source: Source, kind: Kind, options: TableOptions | None = None, shared: SharedOptions | None = None
) -> Iterator[Layout]:
    own, shared = options or TableOptions(), shared or SharedOptions()
    common = shared.options
    options = replace(
        own,
        date_order=own.date_order or common.date_order,
        decimal=own.decimal or common.decimal,
        encoding=own.encoding or common.encoding,
        counts=own.counts or common.counts,
    )
    _check_roles(options.columns, kind)
    with open_sheets(source, kind.label, own.sheet or common.sheet, options.encoding) as sheets:
        yield _lay_out(_choose_sheet(sheets, kind, options, shared), kind, options, shared)


def _listed(headings: list[str]) -> list[str]:
    named = [heading[:40] for heading in headings if heading]
    return named if len(named) <= 30 else [*named[:30], "…"]


def _check_roles(columns: Mapping[str, str], kind: Kind) -> None:
    roles = [role.name for role in kind.roles]
    for role in columns:
        if role not in roles:
            raise InputError(
                say('"{role}" is not a role in {table}. Use one of: {roles}.', role=role, table=kind.label, roles=roles)
            )


def _choose_sheet(sheets: list[Sheet], kind: Kind, options: TableOptions, shared: SharedOptions) -> Sheet:
    wanted, titles = options.sheet or shared.options.sheet, [sheet.title for sheet in sheets if sheet.title]
    named = [sheet for sheet in sheets if wanted and key(sheet.title) == key(wanted)]
    if wanted and named:
        shared.used.add(wanted)
    elif options.sheet and titles:
        raise InputError(
            say('There is no sheet "{sheet}". Give --sheet one of: {titles}.', sheet=wanted, titles=titles)
        )
    filled = [sheet for sheet in named or sheets if any(map(any, sheet.head))]
    if not filled:
        name = (named or sheets)[0].name if sheets else kind.label
        raise InputError(say("{file} is empty. Export it again.", file=name))
    if len(filled) == 1:
        return filled[0]
    scores = [max(_header_scores(sheet, kind, {*map(key, options.columns.values())})) for sheet in filled]
    tables = [sheet for sheet, score in zip(filled, scores, strict=True) if score >= min(max(scores), 2)]
    titled = [sheet for sheet in tables if words(sheet.title) in kind.sheet_titles.split()]
    # "Casos (2)" with the same header is more of the same table, not something else.
    headers = {sheet.title: sheet.head[_header_position(sheet, kind, set())] for sheet in tables}
    if titled and list(headers.values()).count(headers[titled[0].title]) > 1:
        titled = []
    if len(titled or tables) > 1:
        raise InputError(
            say(
                "{file} is one of several sheets that may hold {table}: {titles}. Choose one with --sheet.",
                file=tables[0].name,
                table=kind.label,
                titles=[sheet.title for sheet in tables],
            )
        )
    return (titled or tables)[0]


def _header_scores(sheet: Sheet, kind: Kind, asked: set[str]) -> list[float]:
    """For each of the first rows, how much it looks like a header: roles named, and as wide as the rows below."""
    filled = [sum(map(bool, row)) for row in sheet.head]
    scores = []
    for at, row in enumerate(sheet.head[: _LAST_HEADER_ROW if sheet.first_row else 1]):
        cells = [cell for cell in row[:_SAMPLE_COLUMNS] if cell]
        texts = [cell for cell in cells if not is_number(cell) and not is_date(cell)]
        named = sum(any(role.rank(cell) is not None for cell in texts) for role in kind.roles)
        below = sorted(count for count in filled[at + 1 :] if count) or [1]
        width = min(filled[at] / below[len(below) // 2], 1)
        labels = len(texts) == len(cells) or sum(map(is_date, cells)) > 1 or (named and at == 0)
        recognised = min(named, len(texts)) + 2 * sum(key(cell) in asked for cell in cells)
        scores.append((recognised + 0.5 * bool(labels)) * width**2)
    return scores


def _header_position(sheet: Sheet, kind: Kind, asked: set[str]) -> int:
    scores = _header_scores(sheet, kind, asked)
    return scores.index(max(scores))


def _lay_out(sheet: Sheet, kind: Kind, options: TableOptions, shared: SharedOptions) -> Layout:
    common = shared.options
    asked = {*options.columns.values(), *options.where, *common.columns.values(), *common.where}
    layout = Layout(sheet, kind, options, _header_position(sheet, kind, {*map(key, asked)}), {}, {})
    headings, roles = {key(heading) for heading in layout.header}, {role.name for role in kind.roles}
    columns = {role: name for role, name in common.columns.items() if role in roles and key(name) in headings | {""}}
    where = {name: value for name, value in common.where.items() if key(name) in headings}
    shared.used.update(columns.values(), where)
    layout.options = options = replace(options, columns={**columns, **options.columns})
    for name, values in {**where, **options.where}.items():
        layout.where[layout.position(name)] = (values,) if isinstance(values, str) else tuple(values)
    layout.roles = {role: layout.position(name) for role, name in options.columns.items() if name}
    # Whole headings go first, so that a hint never takes a column that another role names exactly.
    for worst_rank in (HINTED - 1, 3 * HINTED):
        for role in kind.roles:
            if role.name not in layout.roles and role.name not in options.columns:
                _assign(layout, role, worst_rank)
    return layout


def _assign(layout: Layout, role: Role, worst_rank: int) -> None:
    ranks = {
        position: rank
        for position, heading in enumerate(layout.header)
        if position not in layout.roles.values()
        and role.rank(heading) is not None
        and (rank := role.rank(heading, layout.sample(position)[:_SAMPLE_ROWS])) is not None
        and rank <= worst_rank
    }
    best = [position for position, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) == 1:
        layout.roles[role.name] = best[0]
    elif best and (role.holds or role.name == "district") and role.name != "population":
        raise layout.several(role.name, [layout.header[position] for position in best])
