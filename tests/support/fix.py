"""Reads FIX messages as a member's system would."""


def messages(lines, **wanted):
    parsed = (dict(field.split("=", 1) for field in line[:-1].split("\x01")) for line in lines)
    return [
        each for each in parsed if all(each.get(tag[1:]) == value for tag, value in wanted.items())
    ]


def tags(found, *names):
    return [tuple(each.get(str(name)) for name in names) for each in found]


def reports_of_unknown_series(lines):
    """Those of an adjusted series that no BP has defined, with that symbol, when they come."""
    known, unknown = set(), []
    for each in messages(lines):
        security = each["55"], each["48"]
        if each["35"] == "BP":
            (known.remove if each["980"] == "D" else known.add)(security)
        elif "@" in each["48"] and security not in known:
            unknown.append(each)
    return unknown
