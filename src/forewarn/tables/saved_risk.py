"""A risk model as JSON. It holds numbers and names only, and is checked whole before it is used."""

import os
from dataclasses import asdict
from datetime import date
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from forewarn.messages import InputError, say
from forewarn.planning.risk.forest import Forest, Tree
from forewarn.planning.risk.inputs import FINDINGS, Finding
from forewarn.planning.risk.logistic import TERMS, Logistic
from forewarn.planning.risk.model import RiskModel
from forewarn.planning.risk.performance import Result, Validation
from forewarn.tables.names import key
from forewarn.tables.sources import existing_file

_MOST_BYTES = 500_000_000
Share = Annotated[float, Field(ge=0, le=1)]
Moderate = Annotated[float, Field(ge=-1e6, le=1e6)]
Position = Annotated[int, Field(ge=-1, le=10_000_000)]


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _Finding(_Part):
    name: str
    group: Literal["condition", "symptom"]
    ticked: bool
    listed_in: str | None


class _Tree(_Part):
    column: Annotated[list[Position], Field(min_length=1)]
    value: list[float]
    left: list[Position]
    right: list[Position]

    @model_validator(mode="after")
    def _is_a_tree(self) -> Self:
        if not len(self.column) == len(self.value) == len(self.left) == len(self.right):
            raise ValueError("a tree's lists differ in length")
        splits = np.array(self.column) >= 0
        children = np.array([self.left, self.right])[:, splits]
        # With one parent for each node but the root, no walk can loop or multiply.
        if not np.array_equal(np.sort(children, axis=None), np.arange(1, len(splits))):
            raise ValueError("a tree's nodes are not joined as a tree")
        if (np.abs(np.array(self.value)[~splits] - 0.5) > 0.5).any():
            raise ValueError("a leaf's vote is not from 0 to 1")
        return self


class _Forest(_Part):
    trees: Annotated[list[_Tree], Field(min_length=1)]
    intercept: Moderate
    slope: Moderate


class _Logistic(_Part):
    terms: Annotated[list[Annotated[int, Field(ge=0)]], Field(min_length=1)]
    coefficients: list[Moderate]


class _Result(_Part):
    group: str
    patients: Annotated[int, Field(ge=1, le=10**9)]
    events: Annotated[int, Field(ge=0)]
    predicted: Share
    brier: Share
    auc: Share | None
    auc_lower: Share | None
    auc_upper: Share | None
    average_precision: Share | None

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if (
            self.events > self.patients
            or len({area is None for area in (self.auc, self.auc_lower, self.auc_upper)}) > 1
        ):
            raise ValueError("a result is impossible")
        return self


class _Validation(_Part):
    groups: Annotated[list[_Result], Field(min_length=1)]
    bins: Annotated[list[_Result], Field(min_length=1)]

    def read(self) -> Validation:
        return Validation(*(tuple(Result(**vars(one)) for one in part) for part in (self.groups, self.bins)))


class _File(_Part):
    format: Literal[1]
    findings: list[_Finding]
    rare: list[str]
    female: str | None
    ages: tuple[Moderate, Moderate]
    trained: tuple[date, date]
    tested: tuple[date, date]
    logistic_outcome: Literal["icu", "severe"]
    logistic: _Logistic
    forest_validation: _Validation
    logistic_validation: _Validation
    shares: Annotated[list[list[Share]], Field(min_length=9, max_length=9)]
    forest: _Forest

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        findings = len({key(finding.name) for finding in self.findings})
        if (
            findings != len(self.findings)
            or {len(row) for row in self.shares} != {findings + 1}
            or max(max(tree.column) for tree in self.forest.trees) >= FINDINGS + findings
            or max(self.logistic.terms) >= len(TERMS) + findings
            or len(self.logistic.terms) != len(self.logistic.coefficients)
        ):
            raise ValueError("its parts do not agree on the findings")
        return self


def _plain(value: object) -> object:
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def risk_model_bytes(model: RiskModel) -> bytes:
    return _File.model_validate(_plain({"format": 1, **asdict(model)})).model_dump_json().encode() + b"\n"


def read_risk_model(source: str | os.PathLike[str]) -> RiskModel:
    path = existing_file(source)
    with path.open("rb") as file:
        content = file.read(min(path.stat().st_size, _MOST_BYTES))
    try:
        saved = _File.model_validate_json(content.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            say(
                "{file} is not a risk model that this version can read ({problem}). "
                "Make one with: forewarn risk fit FILE --out DIR.",
                file=path.name,
                problem=": ".join(filter(None, [".".join(map(str, first["loc"])), first["msg"]]))[:200],
            )
        ) from error
    trees = tuple(Tree(**{name: np.array(values) for name, values in tree}) for tree in saved.forest.trees)
    return RiskModel(
        findings=tuple(Finding(**vars(finding)) for finding in saved.findings),
        rare=tuple(saved.rare),
        female=saved.female,
        ages=saved.ages,
        trained=saved.trained,
        tested=saved.tested,
        shares=np.array(saved.shares),
        forest=Forest(trees, saved.forest.intercept, saved.forest.slope),
        logistic=Logistic(tuple(saved.logistic.terms), np.array(saved.logistic.coefficients)),
        logistic_outcome=saved.logistic_outcome,
        forest_validation=saved.forest_validation.read(),
        logistic_validation=saved.logistic_validation.read(),
    )
