"""The model's outputs and a consumer's, in one shape: fields by what they are about.

The manual does not say how many alerts a cause raises, so only each underlying's reasons count.
"""

from collections import defaultdict

from .arithmetic import number
from .underlying import Underlying

IDENTITY = {
    "price": ("date", "series"),
    "position": ("date", "as_of", "account", "series"),
    "statement": ("date", "as_of", "account"),
}
TERMS = ("class", "lot", "strike", "price", "old_series", "old_class", "old_lot")
COMPARED = {
    "adjustment": ((), ("status", "k")),
    "series_defined": (("series",), (*TERMS, "isin", "name", "version", "deliverable", "expiry")),
    "position_adjusted": (("series", "account"), (*TERMS, "long", "short")),
    "delivery_carried": (("series", "account"), ("class", "lot", "strike", "long", "short")),
    "cover_status": (("class", "account"), ("old_class", "shares_deposited", "shares_needed")),
    "cash_differential": (
        ("series", "account"),
        ("per_contract", "amount", "currency", "report_date", "pay_date"),
    ),
}
"""By type: the fields that say what an output is about, and those that must be right."""
DECIMALS = {"k", "lot", "old_lot", "strike", "price", "per_contract", "amount", "shares_needed"}


def expected(facts):
    closed, histories = defaultdict(str), defaultdict(lambda: defaultdict(list))
    for given in facts:
        fact = {name: value for name, value in given.items() if value is not None}
        underlying, type_ = fact.get("underlying"), fact["type"]
        if type_ == "session_close":
            closed[underlying] = max(closed[underlying], fact["date"])
        else:
            histories[underlying][type_, *map(fact.get, IDENTITY.get(type_, ["id"]))].append(fact)
    rows, for_all = {}, histories.pop(None, {}).values()
    for name, by_identity in histories.items():
        rows |= _rows(name, [*by_identity.values(), *for_all], max(closed[name], closed[None]))
    return rows


def _rows(name, histories, closed):
    standing, called_off, alerts = [], [], set()
    for history in histories:
        history.sort(key=lambda fact: fact.get("revision", 1), reverse=True)
        if not history[0].get("cancelled"):
            standing.append(history[0])
            continue
        dates = [day for fact in history if (day := fact.get("date") or fact.get("ex_date"))]
        if history[0]["type"] == "announcement":
            called_off += dates[:1]
        if not dates and not any("expiry" in fact for fact in history):
            alerts.add("unmatched_cancellation")
    model = Underlying(name, standing, called_off, closed)
    return model.rows | {("alert", name, reason): {} for reason in alerts | model.alerts}


def observed(consumer):
    rows = {}
    for output in consumer.standing.values():
        type_, underlying = output["type"], output["underlying"]
        if type_ in ("alert", "rejected"):
            rows[type_, underlying, output["reason"]] = {}
        elif type_ in COMPARED:
            about, names = COMPARED[type_]
            key = (type_, underlying, output["ex_date"], *(output[name] for name in about))
            assert key not in rows, f"two standing outputs are about {key}"
            rows[key] = {
                name: number(output.get(name)) if name in DECIMALS else output.get(name)
                for name in names
            }
    return rows


def differences(wanted, found):
    """A line for each key at which two such dictionaries disagree."""
    lines = []
    for key in sorted(wanted.keys() | found.keys()):
        left, right = wanted.get(key), found.get(key)
        if left == right:
            continue
        if left and right:
            names = [name for name in left | right if left.get(name) != right.get(name)]
            left, right = ({name: each.get(name) for name in names} for each in (left, right))
        lines.append(f"{key}: wanted {left}, found {right}")
    return lines
