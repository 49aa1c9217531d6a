"""What should stand for one underlying, from its standing facts."""

from collections import Counter, defaultdict
from dataclasses import replace

from .actions import actions
from .arithmetic import is_target_day, number, rounded, shift
from .series import FOR_EVER, Series, added_up, base_of, cum_class, holding, next_name, outlives

MOVES = ("position", "trade", "exercise", "assignment", "transfer")


class Underlying:
    def __init__(self, name, facts, called_off, closed):
        self.name, self.rows, self.alerts = name, {}, set()
        self.facts = defaultdict(list)
        for fact in facts:
            self.facts[fact["type"]].append(fact)
        prices = {p["date"]: number(p["price"]) for p in self.facts["price"] if "series" not in p}
        self.actions = actions(self.facts["announcement"], called_off, prices, closed, self.alerts)
        self.steps = {action.ex: [] for action in self.actions if action.runs}
        self.named, self.versions, self.classes = {}, {}, set()
        self._define_series()
        self._file_prices()
        self.moves = self._effective_moves()
        for action in self.actions:
            if action.runs:
                self._adjust(action)
                self._carry_deliveries(action)
        self._follow_deposits()
        for first_id in self.versions:
            self._check_overdrawn(first_id, FOR_EVER)
        for action in self.actions:
            self._put("adjustment", action, {"status": action.status, "k": action.k})

    def _put(self, type_, action, fields, *about):
        self.rows[type_, self.name, action.ex, *about] = fields

    def _define_series(self):
        isins = {new for a in self.facts["announcement"] for new in a.get("isins", {}).values()}
        for listing in self.facts["series"]:
            if "@" in listing["id"] or listing["id"] in isins:
                continue
            series = self.named[listing["id"]] = Series(
                listing["id"],
                listing,
                listing["class"],
                listing.get("version", 0),
                number(listing["lot"]),
                number(listing.get("strike")),
                listing.get("name"),
            )
            versions = self.versions[series.id] = [series]
            for action in self.actions:
                if action.runs and outlives(listing, action.cum):
                    self._succeed(versions, action)

    def _succeed(self, versions, action):
        old = versions[-1]
        self.classes.add(base_of(old))
        new = replace(
            old,
            id=f"{old.listing['id']}@{action.ex}",
            symbol=f"{base_of(old)}{old.version + 1}",
            version=old.version + 1,
            lot=rounded(old.lot / action.k, 0),
            strike=old.strike and rounded(old.strike * action.k, old.listing.get("decimals", 4)),
            name=next_name(old),
            first=action.ex,
            prices={},
        )
        if old.held_back or 0 in (new.lot, new.strike):
            old.held_back, action.status = True, "partial"
            return
        isins = {k: v for a in action.announcements for k, v in a.get("isins", {}).items()}
        isin = next((isin for name, isin in isins.items() if self.named.get(name) is old), None)
        old.last = action.cum
        versions.append(new)
        self.named[new.id] = self.named[isin or new.id] = new
        self.steps[action.ex].append((old, new, isin))

    def _file_prices(self):
        """Only those that an adjustment would use."""
        cum_dates = {action.cum for action in self.actions if action.runs}
        for price in self.facts["price"]:
            if "series" in price and price["date"] in cum_dates and (series := self._find(price)):
                series.prices[price["date"]] = number(price["price"])

    def _find(self, fact):
        series, day = self.named.get(fact["series"]), fact["date"]
        if series is None or not series.first <= day <= series.listing["expiry"]:
            self.alerts.add("unknown_series")
        elif day > series.last:
            self.alerts.add("series_retired")
        else:
            return series
        return None

    def _as_read(self, move):
        """A position that opens an ex date under the old name also closes the cum date."""
        old = self.named.get(move["series"])
        if move["type"] != "position" or move.get("as_of") == "end" or old is None:
            return [move]
        if old.last == FOR_EVER or shift(old.last, 1) != move["date"]:
            return [move]
        new = f"{old.listing['id']}@{move['date']}"
        return [move | {"date": old.last, "as_of": "end"}, move | {"series": new}]

    def _effective_moves(self):
        """By first id and account."""
        moves = defaultdict(lambda: defaultdict(list))
        suspended = {action.cum for action in self.actions if self._suspends(action)}
        sent = (move for type_ in MOVES for move in self.facts[type_])
        for move in (each for one in sent for each in self._as_read(one)):
            if (series := self._find(move)) is None:
                continue
            day, delivers = move["date"], move["type"] in ("exercise", "assignment")
            if delivers and series.listing["kind"] == "future":
                self.alerts.add("not_an_option")
            elif delivers and day in suspended and outlives(series.listing, day):
                self.alerts.add("exercise_suspended")
            elif move["type"] == "transfer":
                given = move | {"long": -move["long"], "short": -move["short"]}
                moves[series.listing["id"]][move["account"]].append(given)
                moves[series.listing["id"]][move["to_account"]].append(move)
            else:
                moves[series.listing["id"]][move["account"]].append(move)
        for first_id, accounts in moves.items():
            last = self.named[first_id].listing["expiry"], False
            for account, its in accounts.items():
                its += (
                    each
                    for each in self.facts["statement"]
                    if each.get("account", account) == account
                    and (each["date"], each.get("as_of") == "end") <= last
                )
        return moves

    @staticmethod
    def _suspends(action):
        return action.announcements and action.k != 1

    def _check_overdrawn(self, first_id, day):
        """Before netting, which would hide it."""
        if any(min(added_up(moves, day)[:2]) < 0 for moves in self.moves[first_id].values()):
            self.alerts.add("overdrawn")

    def _holders(self, series, day):
        accounts = self.moves[series.listing["id"]]
        held = {account: holding(moves, day) for account, moves in accounts.items()}
        return {account: each for account, each in held.items() if each != (0, 0)}

    def _adjust(self, action):
        for first, *_ in self.versions.values():
            if first.listing.get("listed", "") > action.cum and self._holders(first, action.cum):
                self.alerts.add("held_before_listed")
        for old, new, isin in self.steps[action.ex]:
            listing, price = old.listing, old.prices.get(action.cum)
            terms = {"class": new.symbol, "lot": new.lot, "strike": new.strike, "price": None}
            terms |= {"old_series": old.id, "old_class": old.symbol, "old_lot": old.lot}
            holders = self._holders(old, action.cum)
            self._check_overdrawn(listing["id"], action.cum)
            if listing["kind"] == "future" and price is not None:
                terms["price"] = rounded(price * action.k, listing.get("decimals", 4))
            elif listing["kind"] == "future":
                action.status = "partial"
            described = {"isin": isin, "name": new.name, "version": new.version}
            described |= {"deliverable": self.name, "expiry": listing["expiry"]}
            self._put("series_defined", action, terms | described, new.id)
            for account, (long, short) in holders.items():
                fields = terms | {"long": long, "short": short}
                self._put("position_adjusted", action, fields, new.id, account)
            if listing["kind"] != "future" and holders and new.lot * action.k != old.lot:
                self._pay(action, old, new, holders)

    def _pay(self, action, old, new, holders):
        if action.cum not in old.prices:
            action.status = "partial"
            return
        each = rounded(old.prices[action.cum] * (new.lot * action.k - old.lot), 2)
        fields = {"per_contract": each, "report_date": action.cum, "pay_date": action.pay}
        fields["currency"] = old.listing.get("currency", "EUR")
        for account, (long, short) in holders.items():
            if amount := each * (short - long):
                self._put("cash_differential", action, fields | {"amount": amount}, new.id, account)

    def _carry_deliveries(self, action):
        # What an earlier adjustment has carried is not carried again.
        carried = max((a.cum for a in self.actions if a.runs and a.ex < action.ex), default="")

        def is_unsettled(day):
            is_new = carried < day or carried < listing.get("listed", "")
            return is_new and day <= action.cum < shift(day, 2, is_target_day)

        for first_id, versions in self.versions.items():
            listing, due = versions[0].listing, defaultdict(lambda: [0, 0])
            if listing.get("settlement") == "cash" or listing.get("listed", "") > action.cum:
                continue
            if is_unsettled(listing["expiry"]) or (
                listing["kind"] != "future" and outlives(listing, action.cum)
            ):
                self.classes.add(cum_class([v for v in versions if v.first <= action.cum][-1]))
                self._check_overdrawn(first_id, action.cum)
            if listing["kind"] == "future" and is_unsettled(listing["expiry"]):
                for account, held in self._holders(versions[-1], listing["expiry"]).items():
                    due[versions[-1].id, account] = held
            for account, moves in self.moves[first_id].items():
                for move in moves:
                    if move["type"] in ("exercise", "assignment") and is_unsettled(move["date"]):
                        side = move["type"] == "assignment"
                        due[self.named[move["series"]].id, account][side] += move["quantity"]
            for (name, account), (long, short) in due.items():
                series = self.named[name]
                fields = {"long": long, "short": short, "lot": series.lot, "strike": series.strike}
                fields["class"] = cum_class(series)
                self._put("delivery_carried", action, fields, name, account)

    def _follow_deposits(self):
        known, deposits = self.classes | {each.symbol for each in self.named.values()}, []
        for deposit in self.facts["deposit"]:
            if deposit["class"] in known:
                deposits.append(dict(deposit))
            else:
                self.alerts.add("unknown_class")
        for action in self.actions:
            steps = self.steps.get(action.ex, [])
            renamed, shares = {old.symbol: new.symbol for old, new, _ in steps}, Counter()
            for deposit in deposits:
                if deposit["date"] <= action.cum and deposit["class"] in renamed:
                    shares[deposit["account"], deposit["class"]] += deposit["shares"]
                    deposit["class"] = renamed[deposit["class"]]
            for (account, symbol), deposited in shares.items():
                needed = sum(
                    new.lot * max(holding(self.moves[old.listing["id"]][account], action.cum)[1], 0)
                    for old, new, _ in steps
                    if old.symbol == symbol and old.listing["kind"] != "put"
                )
                if deposited:
                    fields = {"old_class": symbol, "shares_deposited": deposited}
                    fields["shares_needed"] = needed
                    self._put("cover_status", action, fields, renamed[symbol], account)
