"""Made-up markets. Every price is illustrative, and many are chosen to land on a rounding tie."""

from typing import NamedTuple

from tests.model import expected
from tests.model.arithmetic import shift

WINDOW = 10
NO_DEADLINE = 10**6
FIRST_DAYS = ("2022-10-03", "2022-12-14", "2023-03-28", "2023-08-03", "2024-04-24")
"""Most are shortly before a holiday."""
SHARES = ("ACME", "BZU", "SPM", "MS", "ENI")
ACCOUNTS = ("HOUSE", "CLIENT", "MM")
MOMENTS = ("start", "start", "end")
PRICES = ("0.05", "0.125", "1.10", "2.5", "9.9130", "0.0625", "12.3457")
SHARE_COUNTS = {
    "0.5": (("split", 1, 2), ("split", 10, 20), ("reverse_split", 1, 2)),
    "0.666667": (("split", 2, 3), ("split", 4, 6)),
    "8": (("reverse_split", 8, 1), ("reverse_split", 16, 2), ("split", 8, 1)),
    "4.761905": (("reverse_split", 100, 21),),
    "0.952381": (("bonus", 20, 1), ("split", 20, 21)),
}
"""By K: its spellings. A third is swapped."""
TERMS = (
    {"kind": "rights", "held": 3, "new": 7, "price": "2.00"},
    {"kind": "rights", "held": 5, "new": 1, "price": "9.50", "dividend_disadvantage": "0.40"},
    {"kind": "special_dividend", "amount": "0.75"},
    {"kind": "special_dividend", "amount": "8", "ordinary": "0.30"},
    {"kind": "demerger", "value": "1.85"},
)


class Sent(NamedTuple):
    fact: dict
    deadline: int
    """The last session that may have closed when it arrives, if it is not to be too late."""


class Market(NamedTuple):
    days: list[str]
    facts: list[Sent]
    markers: list[tuple[int, dict]]


def generate(random):
    """One market in four outlasts the window."""
    length = random.randint(30, 45) if random.random() < 1 / 4 else random.randint(4, 9)
    first = random.choice(FIRST_DAYS)
    market = Market([shift(first, day) for day in range(length)], [], [])
    names = random.sample(SHARES, random.choice((1, 1, 1, 2, 3)))
    for name in names:
        Share(random, market, name).invent()
    last = length - random.choice((1, 1, 1, 3))
    for day in {last, *random.sample(range(last), min(last, 2 + length // 8))}:
        market.markers.append((day, {"type": "session_close", "date": market.days[day]}))
    day, marker = random.randrange(length), {"type": "session_close", "underlying": names[0]}
    market.markers.append((day, marker | {"date": market.days[day]}))
    _spoil_names_that_never_came(market)
    return market


def _spoil_names_that_never_came(market):
    """Those from an adjustment that did not run may still name a series, as the stories try."""
    rows = expected([fact for fact, _ in market.facts] + [each for _, each in market.markers])
    made = {
        (key[1], name)
        for key, row in rows.items()
        if key[0] == "series_defined"
        for name in (key[3], row["isin"])
    }

    def spoiled(fact, name):
        is_adjusted = "@" in name or name.startswith("IT")
        return f"NO-{name}" if is_adjusted and (fact["underlying"], name) not in made else name

    for fact, _ in market.facts:
        if "series" in fact:
            fact["series"] = spoiled(fact, fact["series"])
        if "isins" in fact:
            fact["isins"] = {spoiled(fact, old): new for old, new in fact["isins"].items()}


class Share:
    def __init__(self, random, market, name):
        self.random, self.pick, self.market, self.name = random, random.choice, market, name
        self.days, self.identities = market.days, set()
        count = self.pick((1, 1, 2, 3)) + (len(self.days) > WINDOW)
        self.cum_days = sorted(random.choices(range(1, len(self.days) - 1), k=count))
        self.series = [f"S{number}" for number in range(random.randint(1, 4))]
        self.kinds = {id_: self.pick(("call", "call", "put", "future")) for id_ in self.series}
        self.expiries = {id_: self._expiry() for id_ in self.series}
        self.isins, self.named = {}, {}
        # No two days change the share count alike, which would look like a postponement.
        self.ratios = dict(
            zip(self.cum_days, random.sample(list(SHARE_COUNTS), count), strict=True)
        )
        self.official = {day: self.pick((k, k, "0.963109", "1")) for day, k in self.ratios.items()}
        """The manual does not rank two official figures for one day."""

    def chance(self, probability):
        return self.random.random() < probability

    def maybe(self, probability, **fields):
        return fields if self.chance(probability) else {}

    def invent(self):
        for id_ in self.series:
            self.list_series(id_)
        for number, day in enumerate(self.cum_days):
            (self.hold_up if self.chance(0.06) else self.announce)(f"A{number}", day)
        for day in sorted(set(self.cum_days)):
            self.quote(day)
        for id_ in self.series:
            for account in self.random.sample(ACCOUNTS, 2):
                self.state_position(id_, account, self.pick((0, 0, 0, self.some_day())))
        for number in range(self.random.randint(2, 6 + len(self.days) // 4)):
            moves = (self.trade, self.trade, self.exercise, self.deposit, self.transfer)
            self.pick(moves)(f"T{number}")
        for _ in range(self.pick((0, 0, 1, 2))):
            self.state_completeness()
        if self.chance(0.05):
            fact = {"type": "trade", "underlying": self.name, "id": "NONE", "cancelled": True}
            # It has no date, but a final adjustment would not take it up as a doubt.
            self.market.facts.append(Sent(fact | {"revision": 2}, WINDOW))

    def add(self, type_, identity, draw, errors=0.25):
        """Adds a fact, and perhaps its corrections. `draw` gives a day, and the other fields."""
        if (key := (type_, *identity.values())) in self.identities:
            return
        self.identities.add(key)
        head, days, facts = {"type": type_, "underlying": self.name, **identity}, [], []
        while not facts or self.chance(errors):
            day, fields = draw()
            fact = head | fields | {"revision": len(facts) + 1}
            if facts and self.chance(0.35):
                bare = head | {"revision": fact["revision"]}
                fact = self.pick((fact, bare)) | {"cancelled": True}
            days.append(day)
            facts.append(fact)
        self.market.facts.extend(Sent(fact, min(days) + WINDOW) for fact in facts)

    def some_day(self):
        """Often on or beside a cum date, where the rules are."""
        near = self.pick(self.cum_days) + self.pick((-2, -1, -1, 0, 0, 1))
        return max(near, 0) if self.chance(0.6) else self.random.randrange(len(self.days))

    def near(self, day):
        """Now and then a correction moves a fact by a day."""
        return min(max(day + self.pick((0, 0, 0, 0, -1, 1)), 0), len(self.days) - 1)

    def name_on(self, id_, day, mistakes=0.04):
        """The name that a series should have by then, if every adjustment goes as announced."""
        before = [cum for cum in self.cum_days if cum < min(day, self.expiries[id_])]
        if self.chance(mistakes):
            return self.pick((id_, "NOBODY", f"{id_}@{self.days[self.cum_days[-1] + 1]}"))
        if not before:
            return id_
        adjusted = f"{id_}@{self.days[before[-1] + 1]}"
        return self.pick((adjusted, self.isins.get((id_, before[-1]), adjusted)))

    def _expiry(self):
        return self.some_day() if self.chance(0.3) else NO_DEADLINE

    def list_series(self, id_):
        kind, version, expiry = self.kinds[id_], self.pick((0, 0, 0, 1)), self.expiries[id_]
        listed = min(self.some_day(), expiry) if not version and self.chance(0.2) else None
        fixed = {
            "class": f"{'2' * (kind == 'future')}{self.name}{version or ''}",
            "kind": kind,
            "version": version,
            "expiry": "2025-12-19" if expiry == NO_DEADLINE else self.days[expiry],
            # With no date, a series could be taken for the exchange's listing, or for a new one.
            "listed": "2022-01-03" if listed is None else self.days[listed],
            **self.maybe(0.5, name=f"{id_}L9{'X' * version}"),
            **self.maybe(0.25, settlement="cash"),
            **self.maybe(0.15, decimals=2),
        }

        def draw():
            strike = {} if kind == "future" else {"strike": self.pick(("20", "9.0005", "0.01"))}
            return 0, fixed | strike | {"lot": self.pick((1, 100, 100, 500, 1000))}

        self.add("series", {"id": id_}, draw, errors=0.12)

    def announce(self, id_, day):
        isins = {}
        for series in self.series:
            if (series, day) not in self.isins and self.chance(0.4):
                isin = self.isins[series, day] = (
                    f"IT{SHARES.index(self.name)}{day:04}{series[1:]:0>5}"
                )
                isins[self.name_on(series, day, mistakes=0)] = isin

        def draw():
            cum = day if self.chance(0.85) or day - 1 in self.cum_days else day - 1
            # The day after the cum date may be no trading day, and must then roll forward.
            ex_date = self.pick((self.days[cum + 1], shift(self.days[cum], 1, bool)))
            fields = {"ex_date": ex_date, "isins": isins, **self.maybe(0.15, distinct=True)}
            fields |= self.maybe(0.15, k=self.official[day])
            fields |= self.maybe(0.95, terms=self._terms(day))
            # Otherwise it might be taken for an earlier action, postponed.
            may_recur = "k" in fields or "price" in fields.get("terms", {})
            is_far = cum - self.cum_days[0] > 3
            return cum, fields | ({"distinct": True} if may_recur and is_far else {})

        self.add("announcement", {"id": id_}, draw)
        if self.chance(0.12):
            sent = self.market.facts[-1]
            self.market.facts.append(Sent(sent.fact | {"id": f"{id_}-AGAIN"}, sent.deadline))

    def _terms(self, day):
        if self.chance(0.5):
            return self.pick(TERMS)
        kind, *counts = self.pick(SHARE_COUNTS[self.ratios[day]])
        names = ("held", "new") if kind == "bonus" else ("old_shares", "new_shares")
        return {"kind": kind, **dict(zip(names, counts, strict=True))}

    def hold_up(self, id_, day):
        """An adjustment that waits for its share price, which may then come however late."""
        terms = {"kind": "special_dividend", "amount": "0.30"}
        fields = {"ex_date": self.days[day + 1], "terms": terms, "distinct": True}
        self.add("announcement", {"id": id_}, lambda: (day, fields), errors=0)
        price = NO_DEADLINE, {"price": "2.79"}
        self.add("price", {"date": self.days[day]}, lambda: price, errors=0)

    def quote(self, day):
        def share_price():
            return day, {"price": self.pick(("20.33", "9.90", "16", "8.30"))}

        if self.chance(0.93):
            self.add("price", {"date": self.days[day]}, share_price)
        for id_ in self.series:
            if day <= self.expiries[id_] and self.chance(0.9):
                identity = {"date": self.days[day], "series": self.one_name_on(id_, day)}
                self.add("price", identity, lambda: (day, {"price": self.pick(PRICES)}))

    def one_name_on(self, id_, day):
        """The contract does not rank two prices or positions that differ only in their alias."""
        return self.named.setdefault((id_, day), self.name_on(id_, day, mistakes=0))

    def state_position(self, id_, account, day):
        def draw():
            return day, {"long": self.pick((0, 40, 75, 500)), "short": self.pick((0, 33, 120))}

        identity = {"date": self.days[day], "account": account, "as_of": self.pick(MOMENTS)}
        self.add("position", identity | {"series": self.one_name_on(id_, day)}, draw, errors=0.15)

    def state_completeness(self):
        day = self.some_day()
        identity = {"date": self.days[day], "as_of": self.pick(MOMENTS)}
        identity |= self.maybe(0.7, account=self.pick(ACCOUNTS))
        is_first = self.market.facts[0].fact["underlying"] == self.name
        identity |= self.maybe(0.6 * is_first, underlying=None)
        self.add("statement", identity, lambda: (day, {}))

    def transfer(self, id_):
        def more():
            account, other = self.random.sample(ACCOUNTS, 2)
            counts = {"long": self.pick((1, 30)), "short": self.pick((0, 20))}
            return {"account": account, "to_account": other, **counts}

        self._move("transfer", id_, more)

    def _move(self, type_, id_, more):
        series, around = self.pick(self.series), self.some_day()
        if self.chance(0.9):
            around = min(around, self.expiries[series])

        def draw():
            day = self.near(around)
            fields = {"date": self.days[day], "series": self.name_on(series, day)}
            fields |= {"account": self.pick(ACCOUNTS), "quantity": self.random.randint(1, 20)}
            return day, fields | more()

        self.add(type_, {"id": id_}, draw)

    def trade(self, id_):
        def more():
            effect = self.maybe(0.75, effect=self.pick(("open", "open", "close")))
            return {"side": self.pick(("buy", "sell")), **effect}

        self._move("trade", id_, more)

    def exercise(self, id_):
        self._move(self.pick(("exercise", "assignment")), id_, dict)

    def deposit(self, id_):
        around = self.some_day()

        def draw():
            day = self.near(around)
            symbol = self.pick(("{}", "{}", "{}", "{}1", "2{}", "{}A")).format(self.name)
            fields = {"date": self.days[day], "account": self.pick(ACCOUNTS), "class": symbol}
            return day, fields | {"shares": self.pick((1000, 1000, 25000, -1000))}

        self.add("deposit", {"id": id_}, draw)


def shuffled(market, random):
    """Waves of records. Within one, anything may overtake anything, markers included.

    A fact goes in any wave, however early, whose markers leave it inside the window.
    """
    closes = [WINDOW]
    while closes[-1] < len(market.days) - 1:
        closes.append(closes[-1] + random.randint(4, 14))
    waves = [[] for _ in closes]
    for fact, deadline in market.facts:
        in_time = [wave for wave, close in zip(waves, closes, strict=True) if close <= deadline]
        # An awaited price lets the window move on, after which a repeat of it would be too late.
        for _ in range(2 if deadline < NO_DEADLINE and random.random() < 0.15 else 1):
            random.choice((in_time[-1], random.choice(in_time))).append(fact)
    for day, marker in market.markers:
        allowed = [wave for wave, close in zip(waves, closes, strict=True) if close >= day]
        allowed[0].append(marker)
        if random.random() < 0.15:
            random.choice(allowed).append(marker)
    for wave in waves:
        random.shuffle(wave)
    return waves
