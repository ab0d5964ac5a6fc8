"""The days of one epidemic, in order. Compiled.

A case is visited only on the days when something happens to it, and the uninfected never.
"""

from collections.abc import Callable

from forewarn.town.compiling import compiled, kept, sources_digest, wide
from forewarn.town.course import admit, next_day, progress, test, trace
from forewarn.town.records import ACTIVE, IN_HOSPITAL, NEVER, SEVERE, Illness, Ledger, Network, Policy
from forewarn.town.spread import bring_in, spread, spread_on_ward


@compiled
def _waking(book: Ledger, day: int) -> int:
    """Drops the finished cases, and lists in `due` the positions of today's. It has no branch to mispredict."""
    still = due = 0
    for position in range(book.counts[ACTIVE]):
        wake = book.wake[position]
        book.active[still], book.wake[still], book.due[due] = book.active[position], wake, still
        due += wake == day
        still += wake != NEVER
    book.counts[ACTIVE] = still
    return due


def _loop(digest: int) -> Callable[..., int]:
    def run_days(net: Network, ill: Illness, policy: Policy, book: Ledger) -> int:
        for day in range(len(policy.rules)):
            rules, due, traces = policy.rules[day], _waking(book, day), 0
            for column in range(IN_HOSPITAL + 1 if day else 0):
                book.tally[day, column] = book.tally[day - 1, column]
            for position in book.due[:due]:
                number = wide(book.active[position])
                case = book.cases[number]
                progress(net, ill, book, number, day)
                test(ill, book, case, rules, day)
                if day == case.reported + 1 and rules.tracing > 0 and traces < rules.traces:
                    trace(net, book, case, rules.tracing, day)
                    traces += 1
            admit(book, rules.beds, day)
            bring_in(net, ill, policy, book, day)
            attendance = policy.attendance[rules.period]
            for position in book.due[:due]:
                number = wide(book.active[position])
                case = book.cases[number]
                wake = next_day(case, policy.screens, day)
                if day < case.over:
                    spread(net, ill, book, rules, attendance, number, day)
                    if case.next_contact < case.over - case.infectious:
                        wake = min(wake, case.infectious + int(case.next_contact))
                elif case.state == SEVERE and case.in_bed:
                    spread_on_ward(net, ill, book, rules, number, day)
                book.wake[position] = wake
        return digest

    return run_days


run_days = kept(_loop(sources_digest()))
