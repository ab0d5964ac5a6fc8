from typing import Any

import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import forewarn.web.tracing.models


def keep_no_samples(apps: Any, editor: Any) -> None:
    """PostgreSQL's planner would keep samples of these columns in its own tables, where erasure cannot reach."""
    personal = {
        "person": "name phone document address reference name_key phone_key document_key searched",
        "note": "text",
    }
    for table, columns in personal.items() if editor.connection.vendor == "postgresql" else ():
        for column in columns.split():
            editor.execute(f'ALTER TABLE tracing_{table} ALTER COLUMN "{column}" SET STATISTICS 0')


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Municipality",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=120, unique=True)),
                ("districts", models.TextField(blank=True)),
                ("definition", models.TextField(blank=True)),
                ("hours_before_onset", models.PositiveSmallIntegerField(default=48)),
                ("isolation_days", models.PositiveSmallIntegerField(default=14)),
                ("days_between_calls", models.PositiveSmallIntegerField(default=2)),
                ("retry_minutes", models.PositiveSmallIntegerField(default=120)),
                ("most_attempts", models.PositiveSmallIntegerField(default=9)),
                ("retention_days", models.PositiveSmallIntegerField(default=90)),
                ("version", models.PositiveIntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="Person",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField(blank=True)),
                ("phone", models.TextField(blank=True)),
                ("document", models.TextField(blank=True)),
                ("address", models.TextField(blank=True)),
                ("age", models.PositiveSmallIntegerField(null=True)),
                ("reference", models.TextField(blank=True)),
                ("name_key", models.TextField(blank=True)),
                ("phone_key", models.TextField(blank=True)),
                ("document_key", models.TextField(blank=True)),
                ("searched", models.TextField(blank=True)),
                ("touched", models.DateTimeField(default=django.utils.timezone.now)),
                ("differs_from", models.JSONField(default=list)),
                (
                    "municipality",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="people",
                        to="tracing.municipality",
                    ),
                ),
                (
                    "same_as",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="spellings",
                        to="tracing.person",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Note",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("text", models.TextField()),
                (
                    "author",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="notes", to="tracing.person"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Record",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=10)),
                ("origin", models.CharField(max_length=10)),
                ("state", models.CharField(default="open", max_length=12)),
                ("opened", models.DateTimeField(default=django.utils.timezone.now)),
                ("week", models.DateField(default=forewarn.web.tracing.models.week_of)),
                ("version", models.PositiveIntegerField(default=0)),
                ("due", models.DateTimeField(null=True)),
                ("urgency", models.PositiveSmallIntegerField()),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("wait_hours", models.PositiveIntegerField(null=True)),
                ("classification", models.CharField(blank=True, max_length=10)),
                ("onset", models.DateField(null=True)),
                ("asymptomatic", models.BooleanField(default=False)),
                ("named", models.PositiveIntegerField(null=True)),
                ("alarm", models.PositiveBigIntegerField(null=True)),
                ("last_exposure", models.DateField(null=True)),
                ("unwell", models.BooleanField(default=False)),
                (
                    "municipality",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="records", to="tracing.municipality"
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="records",
                        to="tracing.person",
                    ),
                ),
                (
                    "was_contact",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="tracing.record"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Need",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("food", models.BooleanField()),
                ("hygiene", models.BooleanField()),
                ("asked", models.DateTimeField(default=django.utils.timezone.now)),
                ("ended", models.DateTimeField(null=True)),
                ("delivered", models.BooleanField(default=False)),
                (
                    "municipality",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="needs",
                        to="tracing.municipality",
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="needs", to="tracing.record"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Exposure",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField(null=True)),
                ("setting", models.CharField(blank=True, max_length=10)),
                (
                    "case",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contacts",
                        to="tracing.record",
                    ),
                ),
                (
                    "contact",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="sources", to="tracing.record"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Claim",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("renewed", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "operator",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "record",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="claim", to="tracing.record"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Call",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("week", models.DateField(default=forewarn.web.tracing.models.week_of)),
                ("outcome", models.CharField(max_length=12)),
                ("symptoms", models.TextField(blank=True)),
                (
                    "operator",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "municipality",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="calls",
                        to="tracing.municipality",
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="calls", to="tracing.record"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Member",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("coordinates", models.BooleanField(default=False)),
                (
                    "account",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "municipality",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="members", to="tracing.municipality"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("municipality", "account"), name="tracing_member_once")
                ],
            },
        ),
        migrations.AddIndex(
            model_name="person",
            index=models.Index(fields=["name_key", "municipality", "id"], name="tracing_by_name_key"),
        ),
        migrations.AddIndex(
            model_name="person",
            index=models.Index(fields=["phone_key", "municipality", "id"], name="tracing_by_phone_key"),
        ),
        migrations.AddIndex(
            model_name="person",
            index=models.Index(fields=["document_key", "municipality", "id"], name="tracing_by_document_key"),
        ),
        migrations.AddIndex(
            model_name="person",
            index=models.Index(fields=["reference", "municipality", "id"], name="tracing_by_reference"),
        ),
        migrations.AddIndex(
            model_name="person",
            index=models.Index(fields=["municipality", "touched"], name="tracing_by_touched"),
        ),
        migrations.AddIndex(
            model_name="record",
            index=models.Index(
                condition=models.Q(("due__isnull", False)),
                fields=["municipality", "urgency", "due"],
                name="tracing_queue",
            ),
        ),
        migrations.AddIndex(
            model_name="record",
            index=models.Index(fields=["municipality", "kind", "state", "id"], name="tracing_lists"),
        ),
        migrations.AddIndex(
            model_name="record",
            index=models.Index(
                fields=["municipality", "week", "kind", "wait_hours", "state", "origin", "named"], name="tracing_weeks"
            ),
        ),
        migrations.AddConstraint(
            model_name="record",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "open")), fields=("person",), name="tracing_one_open_record"
            ),
        ),
        migrations.AddConstraint(
            model_name="record",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("due__isnull", False), ("state", "open")),
                    models.Q(models.Q(("state", "open"), _negated=True), ("due__isnull", True)),
                    _connector="OR",
                ),
                name="tracing_open_means_queued",
            ),
        ),
        migrations.AddIndex(
            model_name="need",
            index=models.Index(fields=["municipality", "ended", "asked"], name="tracing_needs_by_day"),
        ),
        migrations.AddConstraint(
            model_name="need",
            constraint=models.UniqueConstraint(
                condition=models.Q(("ended", None)), fields=("record",), name="tracing_one_need"
            ),
        ),
        migrations.AddConstraint(
            model_name="exposure",
            constraint=models.UniqueConstraint(fields=("case", "contact"), name="tracing_named_once"),
        ),
        migrations.AddIndex(
            model_name="call",
            index=models.Index(fields=["municipality", "week", "outcome"], name="tracing_calls_by_week"),
        ),
        migrations.RunPython(keep_no_samples, migrations.RunPython.noop),
    ]
