from django.urls import URLPattern
from ninja import Router

urlpatterns: list[URLPattern] = []
router = Router()
