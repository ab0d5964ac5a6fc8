"""The care home as the docs describe it, one person and one contact at a time."""

import math
import random


def run_once(home, seed, every=None, size=1):
    """Infections, and tests used."""
    rng, people, shift = random.Random(seed), range(home.people), home.groups.tolist()
    onset, illness, isolated, awaited, tests = {}, {}, {person: set() for person in people}, {}, 0

    def curve(person, day):
        if person not in onset:
            return 0
        since = day - onset[person]
        return max(min(1 + since / 3, 1, (illness[person] - since) / (illness[person] - 7)), 0)

    def isolate(person, day):
        isolated[person] |= set(range(day, day + home.isolation_days))

    def tested(infected):
        return rng.random() < (home.sensitivity if infected else 1 - home.specificity)

    for day in range(1, home.days + 1):
        if every and day % every == 0:
            sampled = [one for one in people if day not in isolated[one] and awaited.get(one, 0) <= day]
            found = {one: rng.random() < curve(one, day) for one in sampled}
            for pool in (sampled[at : at + size] for at in range(0, len(sampled), size)):
                stages = 1 + (len(pool) > 1)
                tests += stages - 1
                for one in pool if stages == 1 or tested(any(map(found.get, pool))) else ():
                    tests += 1
                    if tested(found[one]):
                        awaited[one] = day + stages * home.result_days
                        isolate(one, awaited[one])
        here = [one for one in people if day not in isolated[one]]
        cover = {own: shift.count(own) / max(sum(shift[one] == own for one in here), 1) for own in set(shift)}
        sources = [(one, level) for one in here if (level := curve(one, day))]
        for one in (one for one in here if one not in onset):
            caught = shift[one] > 0 and rng.random() < home.outside
            for source, level in sources:
                low, high = sorted((shift[one], shift[source]))
                chance = home.contact if low == high else home.contact * cover[high] if low == 0 else 0
                risk = home.staff_risk if high else home.resident_risk
                caught |= rng.random() < chance and rng.random() < risk * level
            if caught:
                onset[one] = day + max(round(math.exp(rng.gauss(1.43, 0.66))), 1)
                illness[one] = rng.randint(14, 28)
                if rng.random() >= home.asymptomatic:
                    isolate(one, onset[one] + home.days_to_isolate)
    return len(onset), tests
