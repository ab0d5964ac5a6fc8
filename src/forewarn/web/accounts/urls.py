"""The addresses of accounts and their administration."""

from django.urls import path

from forewarn.web.accounts import administration, entry, own

urlpatterns = [
    path("setup/", entry.setup),
    path("login/", entry.login),
    path("logout/", entry.logout),
    path("account/", own.account),
    path("account/password/", own.password),
    path("account/tokens/<int:number>/revoke/", own.revoke),
    path("admin/accounts/", administration.accounts),
    path("admin/accounts/<int:number>/", administration.one_account),
    path("admin/publishing/", administration.publishing),
    path("admin/log/", administration.log),
]
