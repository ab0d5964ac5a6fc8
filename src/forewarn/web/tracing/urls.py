"""The addresses of contact follow-up."""

from django.urls import path

from forewarn.web.tracing import calls, figures, imports, needs, records, team
from forewarn.web.tracing.api import router as router

urlpatterns = [
    path("", team.index),
    path("new/", team.new_municipality),
    path("from-alarm/<int:number>/", imports.from_alarm),
    path("<int:place>/", calls.home),
    path("<int:place>/next/", calls.take_next),
    path("<int:place>/new-case/", records.new_case),
    path("<int:place>/import/", imports.from_file),
    path("<int:place>/import/accept/", imports.accept),
    path("<int:place>/records/", records.listing),
    path("<int:place>/records/<int:number>/", records.detail),
    path("<int:place>/records/<int:number>/edit/", records.edit),
    path("<int:place>/records/<int:number>/take/", calls.take),
    path("<int:place>/records/<int:number>/call/", calls.call),
    path("<int:place>/records/<int:number>/contacts/", calls.contacts),
    path("<int:place>/records/<int:number>/cut-short/", calls.cut_short),
    path("<int:place>/records/<int:number>/duplicate/", calls.settle_duplicate),
    path("<int:place>/needs/", needs.daily),
    path("<int:place>/needs/<int:number>/deliver/", needs.deliver),
    path("<int:place>/figures/", figures.page),
    path("<int:place>/settings/", team.settings),
    path("<int:place>/team/", team.team),
    path("<int:place>/team/<int:number>/remove/", team.remove_member),
]
