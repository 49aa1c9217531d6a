"""What must be true of a chain's outputs."""

import re
from collections import Counter, defaultdict
from fractions import Fraction

from tests.model import differences
from tests.model.arithmetic import number

from ..stories.invariants import lasting, report, silence
from .deals import CASH
from .venues import CENT


def check(chain, consumer):
    """Every invariant that is broken is named."""
    standing = defaultdict(list)
    for each in consumer.all("position_adjusted") + consumer.all("close_out"):
        series = each.get("old_series", each["series"])
        standing[each["ex_date"], series, each["account"]].append(each)
    held = {
        (step.ex, step.old.id, account): step
        for step in chain.steps
        for account, counts in step.held.items()
        if any(counts) and step.awaited != "lost"
    }
    met = [(step, standing[key][0]) for key, step in held.items() if key in standing]
    lines = _contracts(held, standing) + _figures(met, consumer) + _value(met) + _netting(consumer)
    if lines := lines + _waiting(chain, consumer):
        raise AssertionError("\n".join(lines))


def _waiting(chain, consumer):
    """An adjustment names each series whose fair value is lost, and nothing else is amiss."""
    lost, lines, excused = defaultdict(list), [], []
    for step in (each for each in chain.steps if each.awaited == "lost"):
        lost[step.old.share, step.ex, step.old.venue.name].append(step.old.id)
    for (share, ex, venue), ids in lost.items():
        found = consumer.all("adjustment", underlying=share, ex_date=ex, rulebook=venue)
        said = [(e["status"], lasting(e["doubts"]), _named(e["missing"])) for e in found]
        if said != [("partial", [], sorted(ids))]:
            lines.append(f"{share}, {ex}, {venue} lacks those of {ids}, but says {said}")
        excused += [each["key"] for each in found]
    return report("A lost fair value is not asked for", lines) + silence(consumer, excused)


def _named(missing):
    return sorted(re.sub(r".*fair value of (\S+)\. .*", r"\1", each) for each in missing)


def _contracts(held, standing):
    wanted, found = {}, {}
    for key, step in held.items():
        type_ = "close_out" if step.new.is_closed else "position_adjusted"
        counts = (step.new.times * each for each in step.held[key[2]])
        wanted[key] = {"held": [(type_, step.new.id, *counts)]}
    for key, outputs in standing.items():
        found[key] = {"held": [(e["type"], e["series"], e["long"], e["short"]) for e in outputs]}
    return report("Contracts are lost, repeated or miscounted", differences(wanted, found))


def _figures(met, consumer):
    paid, wanted, found = Counter(), {}, {}
    for each in consumer.all("cash_differential") + consumer.all("close_out"):
        paid[each["ex_date"], each["series"], each["account"]] += number(each["amount"])
    for step, output in met:
        new, key, (long, short) = step.new, output["key"], step.held[output["account"]]
        wanted[key] = {"cash": new.cash * (short - long)}
        found[key] = {"cash": paid.pop((step.ex, output["series"], output["account"]), 0)}
        names = ("lot", "strike" if new.strike else "price")
        for name in ("price",) if new.is_closed else names:
            wanted[key][name], found[key][name] = getattr(new, name), number(output.get(name))
        if new.is_closed:  # booked on the cum date, and paid on the next
            wanted[key]["paid"] = step.ex, new.venue.currency
            found[key]["paid"] = output.get("pay_date"), output.get("currency")
        else:
            wanted[key]["held before"] = long, short
            found[key]["held before"] = output.get("old_long"), output.get("old_short")
        wanted[key]["ticker"], found[key]["ticker"] = step.old.share, output["underlying"]
        wanted[key]["basket"] = None if new.is_closed else new.basket
        found[key]["basket"] = _basket(output)
        if new.venue.name == "occ" and "class" in output:
            root = "2" * (new.kind == "future") + new.share[: 4 if new.has_digit else None]
            wanted[key]["root"] = root, new.has_digit
            found[key]["root"] = output["class"].rstrip("123456789"), output["class"][-1].isdigit()
    lines = [f"{about} is paid cash, but holds nothing" for about in paid]
    return report("The rules give other figures", differences(wanted, found) + lines)


def _basket(output):
    lines = output.get("basket") or ()
    return {
        (kind, line.get("share")): number(amount)
        for line in lines
        for kind, amount in line.items()
        if kind != "share"
    } or None


def _value(met):
    """What a contract delivers less what it costs, at prices that leave a shareholder as rich."""
    lines = []
    for step, output in met:
        if output["type"] == "close_out" or step.new.is_closed:
            continue
        old, lot = step.old, number(output["lot"])
        deals = [each for some in step.deals for each in some]
        cum = defaultdict(int, step.prices | {CASH: 1})
        ex = cum | {share: price for each in deals for share, price in each.after.items()}
        cost = number(output["strike" if old.strike else "price"]) or 0
        times = Fraction(output["long"] + output["short"], sum(step.held[output["account"]]))
        before = _worth(old.delivers, cum) - old.lot * (old.strike or old.price)
        delivers = _basket(output) or {("quantity", step.new.share): lot}
        after = times * (_worth(delivers, ex) - lot * cost)
        # A fraction that was waiting already has no part in the day's deals.
        waiting = {line: n for line, n in old.delivers.items() if line[0] == "cash_in_lieu_of"}
        heirs = {each.share: each.heir for each in deals if each.kind == "rename"}
        before -= _worth(waiting, cum)
        after -= _worth({(k, heirs.get(s, s)): n for (k, s), n in waiting.items()}, ex)
        # A dividend below the threshold is the holder's loss.
        ignored = sum(each.parts[CASH] for each in deals if not old.venue.method(each))
        shares = 2 if old.venue.name == "asx" else 1
        slack = shares * max(*ex.values(), cost) + lot * (old.step + CENT)
        slack = slack * times * len(step.new.methods) + ignored * sum(old.delivers.values())
        if abs(after - before) > slack:
            lines.append(f"{output['key']}: {float(before)} before, {float(after)} after")
    return report("Value is not kept", lines)


def _worth(delivers, prices):
    return sum(amount * prices[share] for (_, share), amount in delivers.items())


def _netting(consumer):
    sums = Counter()
    for each in consumer.all("close_out") + consumer.all("cash_differential"):
        sums[each["type"], each["series"]] += number(each["amount"])
    return report("Cash does not net to zero", [f"{k}: {float(v)}" for k, v in sums.items() if v])
