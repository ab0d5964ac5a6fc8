"""Setting up networks, hospitals, beds and staff by hand."""

from collections.abc import Callable

from django.db.models import Count, F
from django.http import HttpResponse

from forewarn.messages import Message, say, say_count
from forewarn.web.access import FORM, page
from forewarn.web.accounts import audit
from forewarn.web.accounts.models import Role
from forewarn.web.beds import census, estate, forms, importing, records
from forewarn.web.beds.forms import ActionForm, Typed
from forewarn.web.beds.models import Bed, Hospital, Member, Network, sort_key
from forewarn.web.beds.reach import Reach, found
from forewarn.web.beds.views.frame import render
from forewarn.web.pages import done, download, paged, wants_download
from forewarn.web.request import RefusalError, Request

_HOME = "/beds/setup/"
Place = Network | Hospital


def _address(place: Place | None) -> str:
    if place is None:
        return _HOME
    return f"{_HOME}{'networks' if isinstance(place, Network) else 'hospitals'}/{place.pk}/"


def _did(request: Request, what: Message, then: Place | None) -> HttpResponse:
    audit.record(request, "change", what)
    return done(request, what, _address(then))


def _ask(
    reach: Reach,
    within: Place | None,
    title: Message,
    form: ActionForm,
    act: Callable[[Typed], HttpResponse],
    version: int | None = None,
    intro: Message | None = None,
) -> HttpResponse:
    button = title if version is None else say("Save")
    return form.carry_out(act, version) or render(
        reach,
        "setup_form",
        within,
        "setup",
        title=title,
        form=form,
        button=button,
        intro=intro,
        within=within,
        back=_address(within),
    )


def _name_taken(name: str) -> RefusalError:
    return RefusalError(400, say('There is already one called "{name}". Give another name.', name=name))


def _hospital(reach: Reach, number: int) -> Hospital:
    return found(reach.watched_hospitals().filter(pk=number))


@page(Role.ADMINISTRATOR)
def home(request: Request) -> HttpResponse:
    reach = Reach(request)
    hospitals = dict(Hospital.objects.filter(closed=False).values_list("network").annotate(Count("pk")))
    beds = dict(Bed.objects.values_list("hospital__network").annotate(Count("pk")))
    return render(reach, "setup", next(iter(reach.networks), None), "setup", hospitals=hospitals, beds=beds)


@page(Role.ADMINISTRATOR, FORM)
def add_network(request: Request) -> HttpResponse:
    def act(typed: Typed) -> HttpResponse:
        network, new = estate.network_called(typed["name"])
        if not new:
            raise _name_taken(network.name)
        return _did(request, say("Added the network {name}", name=network.name), network)

    return _ask(Reach(request), None, say("Add a network"), forms.NetworkForm(request), act)


@page(Role.ADMINISTRATOR)
def network(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    own = reach.network(number)
    if wants_download(request):
        return download(request, f"beds-network-{number}", importing.as_list(own))
    hospitals = list(reach.watched_hospitals().filter(network=own))
    members = own.members.select_related("account", "hospital").order_by("account__username", "pk")
    return render(
        reach,
        "setup_network",
        own,
        "setup",
        hospitals=hospitals,
        counts=census.count(hospitals),
        members=paged(request, members),
    )


@page(Role.ADMINISTRATOR, FORM)
def change_network(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    own = reach.network(number)

    def act(typed: Typed) -> HttpResponse:
        name = typed["name"]
        if Network.objects.filter(key=sort_key(name)).exclude(pk=number).exists():
            raise _name_taken(name)
        Network.objects.filter(pk=number).update(name=name, key=sort_key(name), version=F("version") + 1)
        return _did(request, say("Renamed {old} to {new}", old=own.name, new=name), own)

    return _ask(reach, own, say("Rename the network"), forms.NetworkForm(request, vars(own)), act, own.version)


@page(Role.ADMINISTRATOR, FORM)
def remove_network(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    own = reach.network(number)

    def act(typed: Typed) -> HttpResponse:
        estate.remove_network(own)
        return _did(request, say("Removed the network {name}", name=own.name), None)

    return _ask(reach, own, say("Remove the network"), forms.ConfirmForm(request), act)


@page(Role.ADMINISTRATOR, FORM)
def add_member(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    own = reach.network(number)
    form = forms.MemberForm(request, own)

    def act(typed: Typed) -> HttpResponse:
        account, hospital = form.accounts[typed["account"]], form.hospitals.get(typed["hospital"])
        Member.objects.get_or_create(account=account, network=own, hospital=hospital)
        return _did(
            request, say("Gave {name} access to {place}", name=account.username, place=(hospital or own).name), own
        )

    intro = say("Staff see the network's board, and see and change only their own hospital's beds and patients.")
    return _ask(reach, own, say("Give access"), form, act, intro=intro)


@page(Role.ADMINISTRATOR, ["POST"])
def remove_member(request: Request, number: int) -> HttpResponse:
    member = found(Member.objects.filter(pk=number, network__in=Reach(request).networks))
    member.delete()
    place = member.hospital or member.network
    gone = say("Ended the access of {name} to {place}", name=member.account.username, place=place.name)
    return _did(request, gone, member.network)


@page(Role.ADMINISTRATOR, FORM)
def add_hospital(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    own = reach.network(number)

    def act(typed: Typed) -> HttpResponse:
        added, new = estate.hospital_called(own, typed["name"])
        if not new:
            raise _name_taken(added.name)
        Hospital.objects.filter(pk=added.pk).update(name=typed["name"], lat=typed["lat"], lon=typed["lon"])
        return _did(request, say("Added {hospital} to {network}", hospital=typed["name"], network=own.name), added)

    return _ask(reach, own, say("Add a hospital"), forms.HospitalForm(request), act)


@page(Role.ADMINISTRATOR, FORM)
def hospital(request: Request, number: int) -> HttpResponse:
    """Its form removes the beds that are ticked."""
    reach = Reach(request)
    own, form = _hospital(reach, number), ActionForm(request)
    ticked = [int(one) for one in request.POST.getlist("beds") if forms.BedChoice().valid_value(one)]

    def act(typed: Typed) -> HttpResponse:
        if not (n := estate.remove_beds(own, ticked)):
            raise RefusalError(400, say("Tick the beds to remove."))
        told = say_count("Removed {n} bed from {hospital}", "Removed {n} beds from {hospital}", n, hospital=own.name)
        return _did(request, told, own)

    beds = paged(request, records.bed_rows(own.beds.all()), 200)
    return form.carry_out(act) or render(
        reach, "setup_hospital", own, "setup", hospital=own, beds=beds, form=form, ticked=ticked
    )


@page(Role.ADMINISTRATOR, FORM)
def change_hospital(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    own = _hospital(reach, number)

    def act(typed: Typed) -> HttpResponse:
        name = typed["name"]
        if Hospital.objects.filter(network=own.network_id, key=sort_key(name)).exclude(pk=number).exists():
            raise _name_taken(name)
        Hospital.objects.filter(pk=number).update(
            name=name, key=sort_key(name), lat=typed["lat"], lon=typed["lon"], version=F("version") + 1
        )
        placed = say("Saved the coordinates of {hospital}", hospital=name)
        return _did(request, placed if name == own.name else say("Renamed {old} to {new}", old=own.name, new=name), own)

    return _ask(reach, own, say("Name and coordinates"), forms.HospitalForm(request, vars(own)), act, own.version)


@page(Role.ADMINISTRATOR, FORM)
def remove_hospital(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    own = _hospital(reach, number)

    def act(typed: Typed) -> HttpResponse:
        estate.remove_hospital(own)
        parent = reach.network(own.network_id)
        return _did(request, say("Removed {hospital} from {network}", hospital=own.name, network=parent.name), parent)

    intro = say("Its beds and its staff's access are removed too. If it has had patients, its history is kept.")
    return _ask(reach, own, say("Remove the hospital"), forms.ConfirmForm(request), act, intro=intro)


@page(Role.ADMINISTRATOR, FORM)
def add_beds(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    own = _hospital(reach, number)

    def act(typed: Typed) -> HttpResponse:
        n = len(estate.add_beds(own, typed["ward"], typed["type"], typed["labels"], typed["how_many"] or 0))
        told = say_count("Added {n} bed to {hospital}", "Added {n} beds to {hospital}", n, hospital=own.name)
        return _did(request, told, own)

    return _ask(reach, own, say("Add beds"), forms.NewBedsForm(request), act)


@page(Role.ADMINISTRATOR, FORM)
def change_bed(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    bed = found(Bed.objects.filter(pk=number).select_related("hospital"))

    def act(typed: Typed) -> HttpResponse:
        estate.change_bed(bed, typed["ward"], typed["label"], typed["type"])
        return _did(
            request, say("Changed bed {bed} of {hospital}", bed=str(bed), hospital=bed.hospital.name), bed.hospital
        )

    return _ask(
        reach, bed.hospital, say("Bed {bed}", bed=str(bed)), forms.BedForm(request, vars(bed)), act, bed.version
    )
