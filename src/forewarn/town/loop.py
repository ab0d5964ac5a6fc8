"""The days of one epidemic, in order. Compiled."""

from collections.abc import Callable

import numpy as np

from forewarn.town.compiling import kept, sources_digest
from forewarn.town.course import admit, progress, test, trace
from forewarn.town.records import ACTIVE, IN_HOSPITAL, NEVER, SEVERE, Illness, Ledger, Network, Policy
from forewarn.town.spread import bring_in, spread, spread_on_ward


def _loop(digest: int) -> Callable[..., int]:
    def run_days(net: Network, ill: Illness, policy: Policy, book: Ledger) -> int:
        for day in range(len(policy.rules)):
            rules, still, traces = policy.rules[day], 0, 0
            for column in range(IN_HOSPITAL + 1 if day else 0):
                book.tally[day, column] = book.tally[day - 1, column]
            for position in range(book.counts[ACTIVE]):
                number = np.int64(book.active[position])
                case = book.cases[number]
                progress(net, ill, book, number, day)
                test(ill, book, case, rules, day)
                if day == case.reported + 1 and rules.tracing > 0 and traces < rules.traces:
                    trace(net, book, case, rules.tracing, day)
                    traces += 1
                if day < case.end or day < case.to_test < NEVER or day <= case.reported < NEVER:
                    book.active[still] = number
                    still += 1
            book.counts[ACTIVE] = still
            admit(book, rules.beds, day)
            bring_in(net, ill, policy, book, day)
            attendance = policy.attendance[rules.period]
            for position in range(still):
                number = np.int64(book.active[position])
                case = book.cases[number]
                if case.infectious <= day < case.over:
                    spread(net, ill, book, rules, attendance, number, day)
                elif case.state == SEVERE and case.in_bed:
                    spread_on_ward(net, ill, book, rules, number, day)
        return digest

    return run_days


run_days = kept(_loop(sources_digest()))
