"""What an account may see and change. Whatever is beyond its reach is answered as if it did not exist."""

from collections.abc import Iterable
from typing import TypeVar

from django.db.models import Q, QuerySet

from forewarn.messages import say
from forewarn.web.accounts.models import Role
from forewarn.web.beds.models import Bed, Hospital, Member, Network, Patient, Transfer
from forewarn.web.request import RefusalError, Request

Found = TypeVar("Found")


def found(candidates: Iterable[Found]) -> Found:
    for one in candidates:
        return one
    raise RefusalError(404, say("It does not exist, or it is not your hospital's. Start again from Beds."))


class Reach:
    """Members see their network's counts, and staff their own hospital's beds and patients.

    Administrators see every network's counts, and patients only where they are staff. A POST waits here for its turn
    in the network, so that all it reads afterwards stays true until it commits.
    """

    def __init__(self, request: Request) -> None:
        self.request = request
        self.sets_up = request.account.may(Role.ADMINISTRATOR)
        memberships = Member.objects.filter(account=request.account)
        networks = Network.objects.order_by("pk")
        if not self.sets_up:
            networks = networks.filter(pk__in=memberships.values("network"))
        if request.method == "POST":
            networks = networks.select_for_update(no_key=True)
        self.networks = sorted(networks, key=lambda network: network.key)
        self.own = list(Hospital.objects.filter(pk__in=memberships.values("hospital")).order_by("key", "pk"))

    def network(self, number: int) -> Network:
        return found(one for one in self.networks if one.pk == number)

    def own_in(self, network: Network) -> list[Hospital]:
        return [one for one in self.own if one.network_id == network.pk]

    def works_at(self, hospital: int) -> bool:
        return any(one.pk == hospital for one in self.own)

    def hospital(self, number: int) -> Hospital:
        return found(one for one in self.own if one.pk == number)

    def watched_hospitals(self) -> QuerySet[Hospital]:
        """Those whose counts it sees."""
        return Hospital.objects.filter(network__in=self.networks, closed=False).order_by("key", "pk")

    def bed(self, number: int) -> Bed:
        return found(Bed.objects.filter(pk=number, hospital__in=self.own).select_related("hospital"))

    def patients(self) -> QuerySet[Patient]:
        return Patient.objects.filter(hospital__in=self.own)

    def patient(self, number: int) -> Patient:
        """The hospital that a patient was transferred from is told so, and sees no more."""
        if patient := self.patients().filter(pk=number).select_related("hospital", "referred_from").first():
            return patient
        sent = Transfer.objects.filter(patient__pk__in=Patient.objects.filter(pk=number), origin__in=self.own)
        left = found(sent.filter(state="arrived").select_related("destination").order_by("-pk"))
        raise RefusalError(
            409,
            say(
                "This patient was transferred to {hospital}, and is now theirs to change.",
                hospital=left.destination.name,
            ),
        )

    def transfers(self) -> QuerySet[Transfer]:
        involved = Transfer.objects.filter(Q(origin__in=self.own) | Q(destination__in=self.own))
        return involved.select_related("origin", "destination", "patient__referred_from")

    def transfer(self, number: int) -> Transfer:
        return found(self.transfers().filter(pk=number))
