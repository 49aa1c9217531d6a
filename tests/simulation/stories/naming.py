"""The names and tickers that one telling has for a series, as docs/names.md allows them."""

from decimal import Decimal

MARKS = ("", *"XYZQRS")


def spelled(number):
    return f"{Decimal(number.numerator) / number.denominator:f}"


class Names:
    def __init__(self, story, series, voice):
        self.story, self.series, self.voice = story, series, voice
        self.name = f"N{series.id[-2]}L9" if voice.chance(0.5) else None
        self.alias = f"ALIAS-{series.id[-2]}" if voice.chance(0.2) else None
        self.isins = {each.number: f"{series.id[:-1]}{each.number}" for each in series.versions}
        later = range(1, len(series.versions))
        self.announced = {number for number in later if voice.chance(0.4)}
        self.listed = {number for number in later if voice.chance(0.45)}
        """The versions whose new ISIN is in `isins`, and those in the next morning's list."""
        self.miscalled = {}
        """By version: the ex date that was first announced."""
        self._used = {}

    def name_of(self, version):
        return self.name and self.name + MARKS[version.number * self.series.venue.renames]

    def id_of(self, version):
        is_known = version.number in self.announced
        return self.voice.pick(version.id, *[self.isins[version.number]] * is_known)

    def share_on(self, day):
        """The tickers of the share that it is then written on."""
        return [tickers for since, tickers in self.series.tickers if since <= day][-1]

    def on(self, day, account=None):
        """An account keeps to one way for a day, since two would rightly raise `two_names`."""
        if (day, account) not in self._used:
            past = [tickers for since, tickers in self.series.tickers if since <= day]
            # The acquirer's earlier tickers never were this series' own.
            ticker = self.voice.pick(past[-1][-1], *past[0], *(each[-1] for each in past[1:]))
            self._used[day, account] = {"underlying": ticker} | self.voice.pick(*self._ways(day))
        return self._used[day, account]

    def _ways(self, day):
        series, version = self.series, self.series.on(day)
        names = [version.id, self.name_of(version), self.alias]
        if version.number in self.announced | self.listed:
            names += [self.isins[version.number]] * 2
        if not series.venue.renames and not self.announced | self.listed:
            names.append(series.id)
        if (wrong := self.miscalled.get(version.number)) and wrong <= day:
            names.append(f"{series.id}@{wrong}")
        ways = [{"series": name} for name in names if name]
        described = {"kind": series.kind, "expiry": series.expiry}
        described |= {"strike": spelled(version.strike)} if version.strike else {}
        if not self.has_a_double(day):
            ways += [described, described | {"class": series.symbol(version)}]
        return ways

    def has_a_double(self, day):
        def looks(series):
            return series.kind, series.expiry, series.on(day).strike

        return [looks(each) for each in self.story.series].count(looks(self.series)) > 1
