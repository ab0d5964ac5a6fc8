"""Upload: drop a file, see how it was understood, correct that, accept it and watch the run."""

from datetime import date

from django import forms
from django.http import HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404

from forewarn.arguments import parse_date
from forewarn.messages import InputError, restored, say
from forewarn.web import kept
from forewarn.web.access import FORM, page
from forewarn.web.accounts import audit
from forewarn.web.accounts.models import Role
from forewarn.web.forms import Form
from forewarn.web.pages import done, render
from forewarn.web.request import RefusalError, Request
from forewarn.web.site import room
from forewarn.web.situation import runs, staging, upload_form
from forewarn.web.situation.models import Run, Upload
from forewarn.web.situation.mornings import all_mornings
from forewarn.web.situation.upload_form import TABLE_NAMES
from forewarn.workspace.choices import Choices, feeds_with, with_choices
from forewarn.workspace.preview import preview

_MOST_OPTIONS = 20_000  # in all the lists of districts on one page


class FileForm(Form):
    file = forms.FileField(max_length=500)


def _usual_morning() -> date:
    """The demo's days lie in the past."""
    if not all_mornings():  # a workspace may be tried on old files
        published = kept.workspace()[0].feeds["calls"].catalogue().publications
        return published[-1].published if published else date.today()
    return all_mornings()[-1] if kept.configured().simulated else date.today()


@page(Role.ANALYST, FORM, once=False)  # a second copy does no harm, and reading one takes long
def start(request: Request) -> HttpResponse:
    form, (workspace, _), morning = FileForm(request), kept.workspace(), _usual_morning()
    if form.is_valid():
        upload = staging.stage(form.cleaned_data["file"], request.account, workspace, morning)
        return HttpResponseRedirect(f"/upload/{upload.pk}/")
    feeds = [
        (TABLE_NAMES[name], next(reversed(feed.catalogue().publications), None), feed.lateness(morning))
        for name, feed in workspace.feeds.items()
    ]
    return render(
        request,
        "situation/upload.html",
        400 if form.errors else 200,
        form=form,
        feeds=feeds,
        morning=morning,
        limit=room().upload_limit / 2**20,
        waiting=Upload.objects.filter(owner=request.account).order_by("-pk"),
        runs=Run.objects.order_by("-pk")[:10],
    )


def _own(request: Request, number: int) -> Upload:
    upload = Upload.objects.filter(pk=number, owner=request.account).first()
    if not upload or not (staging.path_of(upload).is_file() or upload.runs.exists()):
        raise RefusalError(404, say("That file is no longer waiting. If it was not accepted, upload it again."))
    return upload


@page(Role.ANALYST)
def review(request: Request, number: int) -> HttpResponse:
    upload, (workspace, _) = _own(request, number), kept.workspace()
    if run := next((run for run in upload.runs.all() if run.is_active), None):
        return HttpResponseRedirect(f"/runs/{run.pk}/")
    folder, path = workspace.folder, staging.path_of(upload)
    choices = upload_form.with_proposals(folder, path, Choices(**upload.choices), workspace)
    Upload.objects.filter(pk=number).update(choices=choices.model_dump(mode="json"))
    seen, feeds = preview(folder, path, choices), with_choices(folder, choices, path.name).feeds
    return render(
        request,
        "situation/review.html",
        upload=upload,
        choices=choices,
        seen=seen,
        names_shown=max(5, min(40, _MOST_OPTIONS // max(len(seen.districts), 1))),
        parts=upload_form.columns_of(path, feeds, workspace),
        tables={name: [TABLE_NAMES[one.name] for one in feeds_with(workspace, name)] for name in workspace.feeds},
        reading=vars(feeds[0].how.options),
        words=upload_form,
    )


@page(Role.ANALYST, ["POST"])
def decide(request: Request, number: int) -> HttpResponse:
    upload, action = _own(request, number), request.POST.get("action")
    if run := next((run for run in upload.runs.all() if run.is_active), None):
        return HttpResponseRedirect(f"/runs/{run.pk}/")
    if action == "discard":
        staging.discard(upload)
        return done(request, say("The file is discarded. Nothing has changed."), "/upload/")
    earlier = Choices(**upload.choices)
    choices = upload_form.posted_choices(request.POST, earlier, kept.workspace()[0])
    upload.choices = choices.model_dump(mode="json")
    upload.save(update_fields=["choices"])
    if action not in ("morning", "archive"):
        return HttpResponseRedirect(f"/upload/{number}/")
    unseen = {"aliases", "confirmed"}
    if choices.model_dump(exclude=unseen) != earlier.model_dump(exclude=unseen):
        return done(
            request, say("You changed how it is read. Look at the result, then accept it."), f"/upload/{number}/"
        )
    _log(request, upload, choices)
    run = runs.ask_for(action, request.account.username, max([choices.day, *all_mornings()]), upload)
    return HttpResponseRedirect(f"/runs/{run.pk}/")


def _log(request: Request, upload: Upload, choices: Choices) -> None:
    sent = say("Sent {file} for {day}: {table}", file=upload.name, day=choices.day, table=TABLE_NAMES[choices.table])
    audit.record(request, "change", sent)
    if made := choices.model_dump_json(exclude={"table", "day"}, exclude_defaults=True).strip("{}"):
        audit.record(request, "change", say("Choices for {file}: {choices}", file=upload.name, choices=made))


@page(Role.ANALYST, ["POST"])
def run_morning(request: Request) -> HttpResponse:
    morning = parse_date(request.POST.get("morning") or None) or _usual_morning()
    if not max(all_mornings(), default=morning) <= morning <= date.today():
        raise InputError(say("Choose a day from the latest morning to today. Earlier ones are kept as they were."))
    audit.record(request, "change", say("Ran the morning of {day}", day=morning))
    return HttpResponseRedirect(f"/runs/{runs.ask_for('morning', request.account.username, morning).pk}/")


@page(Role.ANALYST)
def watch(request: Request, number: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=number)
    return render(request, "situation/run.html", run=run, lines=restored(run.log))
