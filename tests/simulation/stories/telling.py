"""A story as the facts that a back office might have of it."""

from bisect import bisect_right
from itertools import count

from tests.model.arithmetic import rounded, shift

from ..markets import WINDOW, Market, Sent
from .naming import Names, spelled
from .venues import IDEM
from .voice import Voice

NEEDS_PRICE = ("rights", "special_dividend")
COUNTS = ("old_shares", "new_shares", "held", "new")


class Telling:
    def __init__(self, story, random, is_plain=False):
        self.story, self.voice, self._ids = story, Voice(random, is_plain), count(1)
        self.market = Market(story.days, [], [])
        self.noise, self.losses = set(), set()
        """What may raise a doubt but must change no figure; and what hides some of the truth."""
        self._is_noisy, self._is_lossy = self.voice.chance(0.3), self.voice.chance(0.25)
        self.names = {series: Names(story, series, self.voice) for series in story.series}
        for event in story.events + story.rumours:
            self._announce(event)
        for series, names in self.names.items():
            self._define(series, names)
            self._hold(series, names)
        last = len(story.days) - 1
        for day in sorted({last, *random.sample(range(last), 2 + last // 8)}):
            self.market.markers.append((day, {"type": "session_close", "date": story.days[day]}))

    def _add(self, type_, day, *revisions):
        # A day is kept in hand, since a venue may have a trading day that the story lacks.
        deadline = max(bisect_right(self.story.days, day) - 2, 0) + WINDOW
        for number, fields in enumerate(revisions, start=1):
            self.market.facts.append(Sent({"type": type_, **fields, "revision": number}, deadline))

    def _loses(self, what, probability):
        if is_lost := self._is_lossy and self.voice.chance(probability):
            self.losses.add(what)
        return is_lost

    def _adds(self, what, probability):
        if is_added := self._is_noisy and self.voice.chance(probability):
            self.noise.add(what)
        return is_added

    def _announce(self, event):
        voice, is_rumour = self.voice, event in self.story.rumours
        if is_rumour and voice.is_plain:
            return
        moved = [(s, v) for s in self.story.series for v in s.versions if v.event is event]
        venues = list(dict.fromkeys(series.venue for series, _ in moved))
        wrong = self._mistake(event) if voice.chance(0.3) else None
        cum = shift(min(event.ex, (wrong or {}).get("ex_date", event.ex)), -1)
        if wrong and "ex_date" in wrong:
            for series, version in moved:
                self.names[series].miscalled[version.number] = wrong["ex_date"]
        for venue in venues if venues and voice.chance(0.3) else [None]:
            isins = self._isins([each for each in moved if venue in (None, each[0].venue)])
            for terms in event.deal.terms:
                head = {"underlying": self._ticker(event), "id": f"A{next(self._ids)}"}
                fact = head | {"ex_date": event.ex, "terms": self._respelled(terms), "isins": isins}
                fact |= {"rulebook": venue.name} if venue else {}
                revisions = [fact | wrong, fact] if wrong else [fact]
                if is_rumour:
                    revisions.append(voice.pick(fact, head) | {"cancelled": True})
                elif event.kind != "rename" and self._adds("second feed", 0.4):
                    self._add("announcement", cum, self._twin(event, fact, terms, venue))
                self._add("announcement", cum, *revisions)
        if event.kind in NEEDS_PRICE or voice.chance(0.3):
            for day, price in event.prices.items():
                if not self._loses("share price lost", 0.1):
                    fields = {"underlying": self._ticker(event), "date": day}
                    self._add("price", day, fields | {"price": spelled(price)})

    def _ticker(self, event):
        return self.voice.pick(*reversed(event.tickers))

    def _isins(self, moved):
        return {
            names.id_of(series.versions[version.number - 1]): names.isins[version.number]
            for series, version in moved
            if version.number in (names := self.names[series]).announced
        }

    def _mistake(self, event):
        """What the first revision gets wrong."""
        terms, taken = event.deal.terms[0], {e.ex for e in self.story.events + self.story.rumours}
        mistakes = [{"terms": {"kind": "split", "old_shares": 1, "new_shares": 5}}]
        if (day := shift(event.ex, self.voice.pick(-1, 1))) not in taken:
            mistakes += [{"ex_date": day}] * 2
        if "into" in terms:
            others = sorted({each.ticker for each in self.story.events} - {*event.tickers})
            mistakes += [{"terms": terms | {"into": self.voice.pick("ELSE", *others)}}] * 2
        return self.voice.pick(*mistakes)

    def _respelled(self, terms):
        if terms["kind"] == "split" and self.voice.chance(0.3):
            old, new = terms["old_shares"], terms["new_shares"]
            return {"kind": "bonus", "held": old, "new": new - old}
        times = self.voice.pick(1, 1, 10)
        return terms | {name: terms[name] * times for name in COUNTS if name in terms}

    def _twin(self, event, fact, terms, venue):
        twin = fact | {"underlying": self._ticker(event), "terms": self._respelled(terms)}
        twin["id"] = self.voice.pick("0", "Z") + fact["id"]
        if venue and len(event.deal.terms) == 1 and self.voice.chance(0.5):
            twin["k"] = spelled(rounded(event.fall(venue), venue.k_decimals))
            if "into" not in terms and self.voice.chance(0.6):
                del twin["terms"]
        return twin

    def _define(self, series, names):
        voice, days = self.voice, self.story.days
        ticker = voice.pick(*reversed(names.share_on(series.listed)))
        fact = self._terms(series, series.versions[0]) | {"underlying": ticker, "id": series.id}
        if series.listed > days[1] or voice.chance(0.3):
            fact["listed"] = series.listed
        self._add("series", series.listed, fact)
        if names.alias:
            alias = {"underlying": ticker, "id": names.alias, "series": series.id}
            self._add("alias", series.listed, alias)
        for version in series.versions[1:]:
            cum = series.venue.cum(version.event.ex)
            if not self._loses("series price lost", 0.05):
                price = {"date": cum, "price": spelled(version.cum_price)}
                self._add("price", cum, names.on(cum) | price)
            if version.number in names.listed:
                self._add("series", cum, self._listing(series, version))

    def _terms(self, series, version):
        fields = {"class": series.symbol(version), "kind": series.kind, "expiry": series.expiry}
        fields |= {"lot": spelled(version.lot), "name": self.names[series].name_of(version)}
        if self.story.venues != (IDEM,) or self.voice.chance(0.3):
            fields["rulebook"] = series.venue.name
        return fields | ({"strike": spelled(version.strike)} if version.strike else {})

    def _listing(self, series, version):
        names, ex = self.names[series], version.event.ex
        # Sent weeks early and undated, it would be adjusted by earlier actions, for good.
        is_safe = len(self.story.days) <= WINDOW or ex == min(e.ex for e in self.story.events)
        fact = self._terms(series, version) | (
            {} if is_safe and self.voice.chance(0.6) else {"listed": ex}
        )
        # Where classes keep their names, nothing else may tell it from a new standard series.
        is_unchanged = version.lot == series.versions[version.number - 1].lot
        if is_unchanged or series.kind == "future" or self.voice.chance(0.5):
            fact["version"] = version.number
        return fact | {"underlying": names.share_on(ex)[-1], "id": names.isins[version.number]}

    def _hold(self, series, names):
        stated = [(series.listed, account, held) for account, held in series.opening.items()]
        for move in series.moves:
            fact = names.on(move.date, move.account) | {"id": f"T{next(self._ids)}"}
            fact |= {"date": move.date, "account": move.account, "quantity": move.quantity}
            type_ = "trade" if len(move.what) == 2 else move.what[0]
            if type_ == "trade":
                fact["side"], fact["effect"] = move.what
            self._move(type_, fact)
            if move.date > series.listed and self.voice.chance(0.15):
                eve = shift(move.date, -1, bool)
                stated.append((move.date, move.account, series.held(move.account, eve)))
        for day, account, (long, short) in dict.fromkeys(stated):
            fields = {"date": day, "account": account, "long": long, "short": short}
            self._add("position", day, names.on(day, account) | fields)

    def _move(self, type_, fact):
        day = fact["date"]
        mistyped = (
            fact | dict.fromkeys(("kind", "expiry", "strike", "class")) | {"series": "NOBODY"}
        )
        if self._loses("series mistyped", 0.1):
            self._add(type_, day, mistyped)
        elif self._loses("record garbled", 0.1):
            self._add(type_, day, fact | {"quantity": "some"})
        elif self.voice.chance(0.15):
            self._add(type_, day, fact | {"quantity": fact["quantity"] + 7}, fact)
        else:
            self._add(type_, day, fact)
        extra = {"id": f"X{fact['id']}"}
        if self.voice.chance(0.1):
            self._add(type_, day, fact | extra, fact | extra | {"cancelled": True})
        elif self._adds("stray fact", 0.05):
            self._add(type_, day, mistyped | extra)
