"""One account, lived through day by day and as plainly as possible. It shares no code with the portal."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction


@dataclass
class Event:
    kind: str  # bill, money, set_off or interest
    day: date
    yen: int  # A bill's or interest's is positive if the party owes it, and money's if the party paid it.
    number: str = ""
    other: str = ""
    due: date = date.max
    untaxed: Fraction = Fraction(0)
    is_refund: bool = False
    cancelled: date = date.max


class Day:
    """The state at the end of a day. `debts` maps (is interest, due date, number, order) to signed yen."""

    def __init__(self, events, last, interest_from):
        events = [event for event in events if event.day <= last < event.cancelled]
        self.debts, self.early, self.spare = {}, Counter(), 0
        self.earned, self.billed, self.fitted, self.bills = Counter(), Counter(), [], {}
        today = min((event.day for event in events), default=last)
        while today <= last:
            for (is_interest, due, number, _), yen in self.debts.items():
                if not is_interest and due < today and today >= interest_from:
                    self.earned[number] += yen * self.bills[number].untaxed / 10 / 365
            for order, event in enumerate(events):
                if event.day == today:
                    getattr(self, event.kind)(event, order)
                    self.spare = self.pay(self.spare)
            today += timedelta(days=1)

    def pay(self, yen, number=""):
        """Returns what is left over."""
        for key in sorted(self.debts):
            if self.debts[key] * yen > 0 and number in ("", key[2]):
                paid = min(self.debts[key], yen, key=abs)
                self.debts[key] -= paid
                yen -= paid
        self.debts = {key: left for key, left in self.debts.items() if left}
        return yen

    def left(self, number):
        return sum(yen for key, yen in self.debts.items() if key[2] == number)

    def bill(self, event, order):
        self.bills[event.number] = event
        self.debts[False, event.due, event.number, order] = event.yen
        self.loose(self.pay(self.early.pop(event.number, 0), event.number))

    def loose(self, yen):
        self.spare += self.pay(yen)

    def money(self, event, order):
        if event.is_refund:
            returned = min(max(self.spare, 0), -event.yen)
            self.spare -= returned
            self.loose(event.yen + returned)
        elif event.number and event.number not in self.bills:
            self.early[event.number] += event.yen
        else:
            self.loose(self.pay(event.yen, event.number))

    def set_off(self, event, order):
        yen = min(event.yen, self.left(event.number), -self.left(event.other))
        self.pay(yen, event.number), self.pay(-yen, event.other)
        self.fitted.append((event, yen))

    def interest(self, event, order):
        self.fitted.append((event, min(event.yen, self.accrued(event.number), key=abs)))
        self.billed[event.number] += event.yen
        self.debts[True, event.due, event.number, order] = event.yen

    def accrued(self, number):
        yen = int(self.earned[number]) - self.billed[number]
        return yen if yen * self.bills[number].yen > 0 else 0

    @property
    def credit(self):
        return self.spare + sum(self.early.values())


class PlainAccount:
    def __init__(self):
        self.events = []
        self.interest_from = self.set_off_from = date.max

    def on(self, day):
        return Day(self.events, day, self.interest_from)

    def figures(self, day):
        state = self.on(day)
        overdue = sum(yen for key, yen in state.debts.items() if key[1] < day)
        return sum(state.debts.values()) - state.credit, overdue, sum(map(state.accrued, state.bills))

    def settle_up(self, today):
        """Cuts down what no longer holds, and then sets off, oldest due date first."""
        while True:
            state = self.on(today)
            misfits = [(event, yen) for event, yen in state.fitted if yen != event.yen]
            owed, owing = (
                [key for key in sorted(state.debts) if state.debts[key] * way > 0] for way in (1, -1)
            )
            if misfits:
                event, yen = min(misfits, key=lambda misfit: misfit[0].kind == "interest")
                self.events = [one for one in self.events if one is not event]
                event.yen = yen
                self.events += [event] if yen else []
            elif owed and owing and today >= self.set_off_from:
                yen = min(state.debts[owed[0]], -state.debts[owing[0]])
                self.events.append(Event("set_off", today, yen, owed[0][2], owing[0][2]))
            else:
                return
