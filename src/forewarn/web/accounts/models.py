"""Accounts, their tokens, and the log."""

import hashlib
import secrets
from datetime import timedelta
from enum import StrEnum
from typing import ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.db import models
from django.utils import timezone

from forewarn.messages import Message, say


class Role(StrEnum):
    """Each may do all that those before it may."""

    VIEWER = "viewer"
    ANALYST = "analyst"
    ADMINISTRATOR = "administrator"


ROLE_NAMES: dict[str, Message] = {
    Role.VIEWER: say("Viewer"),
    Role.ANALYST: say("Analyst"),
    Role.ADMINISTRATOR: say("Administrator"),
}


class Accounts(BaseUserManager["Account"]):
    def get_by_natural_key(self, username: str | None) -> "Account":
        return self.get(username=Account.plain(username or ""))


class Account(AbstractBaseUser):
    """Switched off rather than deleted, so that the log keeps its names."""

    username = models.CharField(max_length=80, unique=True)
    name = models.CharField(max_length=120, blank=True)
    role = models.CharField(max_length=20)
    is_active = models.BooleanField(default=True)
    must_change_password = models.BooleanField(default=False)

    USERNAME_FIELD = "username"
    objects: ClassVar[Accounts] = Accounts()

    def __str__(self) -> str:
        return self.name or self.username

    @classmethod
    def plain(cls, username: str) -> str:
        """Phones capitalise the first letter and add a space."""
        return cls.normalize_username(username).strip().lower()

    def may(self, role: str) -> bool:
        return list(Role).index(Role(self.role)) >= list(Role).index(Role(role))


class Token(models.Model):
    """Only a hash is kept. A token acts with its account's rights."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="tokens")
    label = models.CharField(max_length=80)
    sha256 = models.CharField(max_length=64, unique=True)
    made = models.DateTimeField(default=timezone.now)
    used = models.DateTimeField(null=True)
    revoked = models.DateTimeField(null=True)

    @classmethod
    def issue(cls, account: Account, label: str) -> str:
        secret = "fw_" + secrets.token_urlsafe(32)
        cls.objects.create(account=account, label=label, sha256=hashlib.sha256(secret.encode()).hexdigest())
        return secret

    @classmethod
    def owner_of(cls, secret: str) -> Account | None:
        valid = cls.objects.filter(revoked=None, account__is_active=True).select_related("account")
        token = valid.filter(sha256=hashlib.sha256(secret.encode()).hexdigest()).first()
        if token and (not token.used or timezone.now() - token.used > timedelta(minutes=1)):
            cls.objects.filter(pk=token.pk).update(used=timezone.now())
        return token.account if token else None


class LogEntry(models.Model):
    at = models.DateTimeField(default=timezone.now)
    who = models.CharField(max_length=80, db_index=True)
    address = models.CharField(max_length=64, blank=True)
    kind = models.CharField(max_length=10)
    what = models.JSONField()


class Submission(models.Model):
    """A form that has been acted on, and where that led."""

    key = models.CharField(max_length=64, primary_key=True)
    location = models.TextField(default="/")
    at = models.DateTimeField(default=timezone.now)


class Publishing(models.Model):
    """One row: whether visitors without an account see the aggregate pages."""

    published = models.BooleanField(default=False)
    least_count = models.PositiveSmallIntegerField(default=5)

    @classmethod
    def current(cls) -> "Publishing":
        return next(iter(cls.objects.filter(pk=1)), None) or cls(pk=1)
