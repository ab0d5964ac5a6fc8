"""A report that takes too long to make while a reader waits, kept in both languages with its tables."""

import json
from collections.abc import Mapping
from datetime import date
from typing import get_args

import polars as pl

from forewarn.messages import Language
from forewarn.reports.pages import Page, as_json
from forewarn.workspace.bundles import bundle_bytes


def page_bytes(page: Page, tables: Mapping[str, pl.DataFrame], morning: date) -> bytes:
    members: dict[str, str | pl.DataFrame] = {f"tables/{name}": table for name, table in tables.items()}
    for language in get_args(Language):
        members[f"{language}/body"] = json.dumps(page.body(language))
        members[f"{language}/data"] = str(as_json(page.data, language))
    return bundle_bytes({"morning": morning}, members)
