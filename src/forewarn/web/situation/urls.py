"""The addresses of the mornings, their alarms and their files."""

from django.urls import path

from forewarn.web.situation import alarms, indicators, kept_reports, places, today, uploads
from forewarn.web.situation.api import router as router

urlpatterns = [
    path("", today.today),
    path("report/", today.report),
    path("places/", places.listing),
    path("place/", places.detail),
    path("compare/", places.comparison),
    path("indicators/", indicators.overview),
    path("prevalence/", indicators.prevalence),
    path("delays/", kept_reports.delays),
    path("backtest/", kept_reports.backtest),
    path("backtest/start/", kept_reports.start_backtest),
    path("alarms/", alarms.listing),
    path("alarms/<int:number>/", alarms.detail),
    path("alarms/<int:number>/acknowledge/", alarms.acknowledge),
    path("alarms/<int:number>/change/", alarms.change),
    path("alarms/<int:number>/calls/", alarms.calls),
    path("upload/", uploads.start),
    path("upload/<int:number>/", uploads.review),
    path("upload/<int:number>/decide/", uploads.decide),
    path("runs/start/", uploads.run_morning),
    path("runs/<int:number>/", uploads.watch),
]
