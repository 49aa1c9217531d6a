"""What must be true of the outputs, whichever way the product has come to them."""

from collections import defaultdict
from fractions import Fraction

from tests.model import differences
from tests.model.arithmetic import number

from ..markets import ACCOUNTS
from .venues import FUTURE_DECIMALS

FIGURES = ("position_adjusted", "delivery_carried", "cash_differential", "series_defined")
TOLD = ("isin", "name")
"""Fields that depend on what the telling gives."""
FINISHED = ("applied", "not_needed", "cancelled")


def check(plain, plainly, telling, consumer):
    """Two tellings, each with its consumer. Every invariant that is broken is named."""
    lines = []
    for told in ((plain, plainly), (telling, consumer)):
        lines += _contracts(*told) + _value(*told) + _silence(*told)
    if not telling.losses:
        lines += _retelling(plainly, consumer)
    if lines:
        raise AssertionError("\n".join(lines))


def lasting(doubts, history=()):
    """These go with a fact that has no deadline, and by then an adjustment may be final.

    With a `history`, so may an heir's warning about a share that has had one of them.
    """
    passing = ("nothing to cancel", "but no earlier one is", "so they cover nothing")
    alerts = (each for each in history if each["type"] == "alert")
    had_one = {e["underlying"] for e in alerts if any(words in e["message"] for words in passing)}
    passing += tuple(f"from {share} are in doubt" for share in had_one)
    return [each for each in doubts if not any(words in each for words in passing)]


def _contracts(telling, consumer):
    """Each held contract moves exactly once. Only a lost fact excuses that, and only out loud."""
    wanted, found = {}, defaultdict(list)
    for series, _, new in _steps(telling.story):
        for account in ACCOUNTS:
            if any(held := series.held(account, series.venue.cum(new.event.ex))):
                wanted[*_place(series, new), new.id, account] = [held]
    for each in consumer.all("position_adjusted"):
        found[*_place_of(each), each["series"], each["account"]].append(
            (each["long"], each["short"])
        )
    excused = _excused(telling, consumer)
    wanted, found = (
        {key: {"held": held} for key, held in each.items() if not excused(key[:3], key[3])}
        for each in (wanted, found)
    )
    return report("Contracts are lost, repeated or miscounted", differences(wanted, found))


def _silence(telling, consumer):
    return [] if telling.noise or telling.losses else silence(consumer)


def silence(consumer, excused=()):
    """A warning that cries wolf is a fault too."""
    said = [f"{each['reason']}: {each['message']}" for each in consumer.all("alert")]
    said += [f"{each['reason']}: {each['message']}" for each in consumer.all("rejected")]
    for each in (each for each in consumer.all("adjustment") if each["key"] not in excused):
        if (
            lines := lasting(each["doubts"], consumer.history) + each["missing"]
            or each["status"] not in FINISHED
        ):
            said.append(f"{each['key']} is {each['status']}: {lines}")
    return report("A clean story is doubted", said)


def _value(telling, consumer):
    """Nobody gains or loses by an adjustment, but for the rounding that no cash makes good."""
    steps = {new.id: (series, old, new) for series, old, new in _steps(telling.story)}
    cash, lines = defaultdict(Fraction), []
    for each in consumer.all("cash_differential"):
        cash[each["series"], each["account"]] += number(each["amount"])
    excused = _excused(telling, consumer)
    for output in consumer.all("position_adjusted"):
        paid = cash.pop((output["series"], output["account"]), 0)
        if output["series"] in steps and not excused(_place_of(output), output["series"]):
            for what, before, after, slack in _balances(*steps[output["series"]], output, paid):
                if after is None or abs(after - before) > slack:
                    figures = f"{float(before)} before, {after and float(after)} after"
                    lines.append(f"{output['key']}: {what} is {figures}")
    lines += [f"{about} is paid cash, but holds nothing" for about in cash]
    return report("Value is not kept", lines)


def _retelling(consumer, other):
    wanted, found = (
        {
            key: {name: value for name, value in output.items() if name not in TOLD}
            for key, output in each.final().items()
            if output["type"] in FIGURES
        }
        for each in (consumer, other)
    )
    return report("Two tellings differ", differences(wanted, found))


def _balances(series, old, new, output, paid):
    """Each has a name, a figure before and after, and how far rounding may part them."""
    venue, lot, price = series.venue, number(output["lot"]), new.cum_price
    fall, k_slack = new.event.fall(venue), _half(venue.k_decimals)
    lot_slack = _half(venue.lot_decimals) * (fall + k_slack) + lot * k_slack
    yield "the worth of a lot, in old shares,", old.lot, lot * fall, lot_slack
    if series.kind == "future":
        slack = _half(FUTURE_DECIMALS) + price * k_slack
        yield "the price, on the new share,", price * fall, number(output["price"]), slack
        yield "a future's cash", 0, paid, 0
        return
    slack = _half(venue.strike_decimals) + old.strike * k_slack
    yield "the strike, on the new share,", old.strike * fall, number(output["strike"]), slack
    # An option's price scales with its share and strike together.
    net = output["long"] - output["short"]
    slack = _half(2) + price * lot * k_slack if venue.pays_cash else price * lot_slack
    before, after = net * old.lot * price, net * lot * price * fall
    yield "the holding with its cash", before, after + paid, abs(net) * slack


def _half(decimals):
    return Fraction(1, 2 * 10**decimals)


def _steps(story):
    for series in story.series:
        for new in series.versions[1:]:
            yield series, series.versions[new.number - 1], new


def _place(series, version):
    return version.event.ticker, version.event.ex, series.venue.name


def _place_of(output):
    return output["underlying"], output["ex_date"], output["rulebook"]


def _excused(telling, consumer):
    adjustments = {_place_of(each): each for each in consumer.all("adjustment")}

    def excused(place, series):
        if not telling.losses:
            return False
        # Contracts that never came may leave no adjustment of their own venue to speak for them.
        same_day = [each for at, each in adjustments.items() if at[:2] == place[:2]]
        return any(
            each["doubts"]
            or (each["missing"] and each["status"] == "blocked")
            or any(series.partition("@")[0] in sentence for sentence in each["missing"])
            for each in ([adjustments[place]] if place in adjustments else same_day)
        )

    return excused


def report(what, lines):
    return [f"{what}:", *lines[:10]] if lines else []
