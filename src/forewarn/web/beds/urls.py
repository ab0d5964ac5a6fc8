from django.urls import path

from forewarn.web.beds.api import router
from forewarn.web.beds.views import board, history, hospital, patient, setup, transfers, upload

__all__ = ["router", "urlpatterns"]

urlpatterns = [
    path("", board.board),
    path("networks/<int:number>/", board.board),
    path("networks/<int:number>/free/", board.free),
    path("networks/<int:number>/history/", history.history),
    path("networks/<int:number>/transfers/", transfers.listing),
    path("hospitals/<int:number>/", hospital.beds),
    path("hospitals/<int:number>/patients/", hospital.patients),
    path("hospitals/<int:number>/admit/", hospital.admit),
    path("bed/<int:number>/", hospital.bed),
    path("patients/<int:number>/", patient.detail),
    path("patients/<int:number>/change/", patient.change),
    path("patients/<int:number>/move/", patient.move),
    path("patients/<int:number>/swap/", patient.swap),
    path("patients/<int:number>/discharge/", patient.discharge),
    path("patients/<int:number>/undo-discharge/", patient.undo_discharge),
    path("patients/<int:number>/transfer/", patient.transfer),
    path("transfers/<int:number>/", transfers.detail),
    path("setup/", setup.home),
    path("setup/import/", upload.upload),
    path("setup/import/review/", upload.review),
    path("setup/networks/add/", setup.add_network),
    path("setup/networks/<int:number>/", setup.network),
    path("setup/networks/<int:number>/change/", setup.change_network),
    path("setup/networks/<int:number>/remove/", setup.remove_network),
    path("setup/networks/<int:number>/add-hospital/", setup.add_hospital),
    path("setup/networks/<int:number>/add-member/", setup.add_member),
    path("setup/members/<int:number>/remove/", setup.remove_member),
    path("setup/hospitals/<int:number>/", setup.hospital),
    path("setup/hospitals/<int:number>/change/", setup.change_hospital),
    path("setup/hospitals/<int:number>/remove/", setup.remove_hospital),
    path("setup/hospitals/<int:number>/add-beds/", setup.add_beds),
    path("setup/bed/<int:number>/", setup.change_bed),
]
