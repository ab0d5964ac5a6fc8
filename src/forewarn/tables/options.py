"""What a user can say about a file when it does not explain itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from forewarn.messages import InputError, say

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
CountsAre = Literal["daily", "cumulative"]


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How to read one table. Whatever is left out is worked out from the file.

    `columns` maps a role, such as "date", to the file's heading; an empty heading says that the file has no such
    column. `where` maps a heading to the value, or values, of the rows to keep.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, str | tuple[str, ...]] = field(default_factory=dict)
    sheet: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    counts: CountsAre | None = None


@dataclass(frozen=True)
class SharedOptions:
    """Options given for several tables at once: each applies wherever a table has that column or sheet.

    `used` collects the headings and sheets that some table had, so that a mistyped one can be refused.
    """

    options: TableOptions = field(default_factory=TableOptions)
    used: set[str] = field(default_factory=set)

    def refuse_unused(self) -> None:
        named = [*self.options.columns.values(), *self.options.where, self.options.sheet]
        if unused := [name for name in named if name and name not in self.used]:
            raise InputError(
                say('No table has a column or sheet "{name}". Check --column, --where and --sheet.', name=unused[0])
            )
