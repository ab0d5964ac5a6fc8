"""A fit of the published model as a JSON file, which a user may also type."""

import os
from dataclasses import asdict
from datetime import date
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from forewarn.estimates.regression_fit import Coefficients, Fit
from forewarn.messages import InputError, say
from forewarn.tables.sources import existing_file

NotNegative = Annotated[float, Field(ge=0)]


class _Coefficients(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    region: str | None = None
    background: float
    background_sd: NotNegative
    signal: float
    signal_sd: NotNegative
    covariance: float = 0.0
    systematic: NotNegative = 0.0
    window_days: Annotated[int, Field(ge=1)] = 1
    r_squared: float | None = None
    points: int | None = None

    @model_validator(mode="after")
    def _covariance_is_possible(self) -> "_Coefficients":
        if abs(self.covariance) > self.background_sd * self.signal_sd * (1 + 1e-6):
            raise ValueError("covariance exceeds background_sd x signal_sd")
        return self


class _File(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: Literal[1]
    first_day: date | None = None
    last_day: date | None = None
    coefficients: Annotated[list[_Coefficients], Field(min_length=1)]

    @model_validator(mode="after")
    def _territory_comes_first(self) -> "_File":
        if self.coefficients[0].region is not None:
            raise ValueError("the first coefficients are the whole territory's, and have no region")
        return self


def fit_bytes(fit: Fit) -> bytes:
    coefficients = [_Coefficients(**asdict(own)) for own in fit.coefficients]
    saved = _File(format=1, first_day=fit.first_day, last_day=fit.last_day, coefficients=coefficients)
    return saved.model_dump_json(indent=2).encode() + b"\n"


def read_fit(source: str | os.PathLike[str]) -> Fit:
    path = existing_file(source)
    try:
        saved = _File.model_validate_json(path.read_bytes().removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            say(
                "{file} is not a fit that this version can read ({problem}). Make one with: forewarn fit --out DIR.",
                file=path.name,
                problem=": ".join(filter(None, [".".join(map(str, first["loc"])), first["msg"]])),
            )
        ) from error
    return Fit(tuple(Coefficients(**own.model_dump()) for own in saved.coefficients), saved.first_day, saved.last_day)
