"""The kind of corporate action, and its terms."""

import re
from collections.abc import Iterator
from decimal import Decimal

from .company import NOT_TICKERS, TICKER
from .findings import Findings, Quote
from .numerals import COUNT, NUMBER, count, decimal_mark, either, per_share
from .prose import Sentence, matches, pattern

_SPECIAL = r"(?:extra-?ordinary|special) (?:cash )?dividend|dividendo (?:straordinario|speciale)"
_KINDS = {
    "reverse_split": r"reverse (?:stock |share )?split|raggrupp|(?:share|stock) consolidation",
    "split": r"\bsplit\b|frazionament",
    "bonus": r"\bbonus\b|scrip issue|free (?:share |of charge )?(?:capital|issue|shares?)|gratuit",
    "rights": r"\brights? (?:issue|offer)|\bin opzione|diritt[oi] di opzione|capitale a pagamento",
    "special_dividend": _SPECIAL,
    "demerger": r"de-?merger|spin-? ?off|scissione",
    "merger": r"\bmerge[rd]|\bfusione",
}
_KIND = pattern("|".join(f"(?P<{kind}>{words})" for kind, words in _KINDS.items()))
_CAPITAL_INCREASE = pattern(r"capital increase|aumento (?:di|del) capitale")

_NO = r"(?:n[ro]?[.°] ?)?"
_WORDS = r"(?: [^\W\d][\w'.&-]{0,25}| \(\w{1,8}\),?){0,9}?"
_SHARES = pattern(r"share|azion")
_OLD = pattern(r"\bold\b|existing|\bheld|vecchi|possedut|esistent")
_NEW_FOR_OLD = pattern(
    rf"(?P<new>{COUNT})(?P<words>{_WORDS}),? (?:(?:for |per )?(?:every|each|ogni|ciascuna)|for|per)"
    rf" {_NO}(?:(?P<old>{COUNT})|(?=(?:[^\W\d]{{1,20}} ){{0,3}}(?:share|azione)\b)){_WORDS}"
)
_OLD_TO_NEW = pattern(
    rf"(?:\b(?:every|each|ogni|ciascuna) {_NO}(?P<old>{COUNT})?|(?P<bare>{COUNT})(?={_WORDS} in"
    rf"(?:to)? ))(?: ?\b(?:[^\W\d]{{1,20}} ){{0,3}}(?:shares?|azion[ei])\b){_WORDS},?{_WORDS}"
    rf" {_NO}(?P<new>{COUNT})(?= (?:[^\W\d]{{1,20}} ){{0,3}}(?:new|nuov|share|azion))"
)
_SHORT_RATIO = pattern(
    rf"(?P<new>{COUNT})[- ]for[- ](?P<old>{COUNT})"
    rf"|(?:ratio|rapporto|split)[^\d]{{0,25}}(?P<a>{NUMBER}) ?: ?(?P<b>{NUMBER})"
)
_MONEY = rf"(?:(?:€|\beuro?) ?(?P<a>{NUMBER})|(?P<b>{NUMBER}) ?(?:€|euro?s?\b)(?! ?cent))"
_AMOUNT = pattern(
    rf"{_MONEY}(?! ?(?:mil|bil|ml|bn))|(?P<cents>{NUMBER}) (?:euro ?)?cent"
    rf"|(?<=[=:] )(?P<bare>{NUMBER})(?=[.;]? ?$| per )"
)
_LABEL = pattern(r"^[^/]{0,120}(?:dividend|amount|ordinario|price|sottoscrizione) ?[=:] $")
_ORDINARY = pattern(r"(?<![\w-])ordinary dividend|dividendo ordinario")
_AMOUNT_CUES = {
    "amount": pattern(rf"{_SPECIAL}|straordinari|extraordinary|special"),
    "ordinary": pattern(r"(?<![\w-])(?:ordinary|regular)\b(?! share)|\bordinario"),
    "price": pattern(r"\bprice|prezzo|subscri|sottoscri|\bat $|\ba $"),
    "dividend_disadvantage": pattern(r"disadvantage|not entitled|non (?:hanno|danno) diritto"),
    "value": pattern(r"\bvalue|valore|\bworth"),
    "cash": pattern(r"\bcash|conguaglio|denaro|contanti"),
    "": pattern(
        r"(?:nominal|par|total) value|valore nominale|total|complessiv|controvalore|strike"
        r"|(?:last|closing|cum|official|reference) price|prezzo (?:di (?:chiusura|rif)|uff|cum)"
    ),
}
_FIELDS = {
    "split": (("old_shares", "new_shares"), ()),
    "reverse_split": (("old_shares", "new_shares"), ()),
    "bonus": (("held", "new"), ()),
    "rights": (("held", "new", "price"), ("dividend_disadvantage",)),
    "special_dividend": (("amount",), ("ordinary",)),
    "demerger": (("value",), ()),
    "merger": (("old_shares", "new_shares", "into"), ("cash", "acquirer_price")),
}
Reading = tuple[str, Decimal | str, Quote]


def named_kinds(sentences: list[Sentence]) -> dict[str, Quote]:
    """In the order of their first mention."""
    kinds: dict[str, Quote] = {}
    for match, quote in matches(_KIND, sentences):
        kinds.setdefault(str(match.lastgroup), quote)
    if "reverse_split" in kinds:  # which is also called "the split" for short
        kinds.pop("split", None)
    if not kinds and (increase := next(matches(_CAPITAL_INCREASE, sentences), None)):
        kinds["rights"] = increase[1]
    return kinds


def read_terms(
    sentences: list[Sentence], underlying: str, findings: Findings
) -> dict[str, str] | None:
    """All of the terms, or none."""
    kinds = named_kinds(sentences)
    if not kinds:
        findings.gaps.append("the kind of corporate action")
        return None
    kind, named_at = next(iter(kinds.items()))
    if len(kinds) > 1:
        findings.warn(f"several actions are named, and only the {kind} is read", *kinds.values())
    required, optional = _FIELDS[kind]
    readings = [*_amounts(sentences, kind)]
    if len(required) > 1:
        for old, new, quote in _ratios(sentences, kind, findings):
            readings += [(required[0], old, quote), (required[1], new, quote)]
    if kind == "merger":
        readings += _acquirers(sentences, underlying)
    stated = {
        name: findings.agreed(f"terms.{name}", each)
        for name in required + optional
        if (each := [(value, quote) for field, value, quote in readings if field == name])
    }
    agreed = {name: each for name, each in stated.items() if each}
    if lacking := [name for name in dict.fromkeys([*required, *stated]) if name not in agreed]:
        rest = "".join(f"; {name} is {value} at {at}" for name, (value, at) in agreed.items())
        findings.gaps.append(f"the terms ({kind}): {', '.join(lacking)}{rest}")
        return None
    if kind.endswith("split"):
        (old_shares, at), (new_shares, _) = agreed["old_shares"], agreed["new_shares"]
        if (Decimal(old_shares) > Decimal(new_shares)) != (kind == "reverse_split"):
            findings.warn(f"the ratio is not that of a {kind}, and is left out", named_at, at)
            return None
    if kind == "special_dividend" and "ordinary" not in agreed:
        if mention := next(matches(_ORDINARY, sentences), None):
            findings.warn("an ordinary dividend is named with no amount, so 0 applies", mention[1])
    terms = {"kind": kind}
    findings.found("terms.kind", kind, named_at)
    for name, (value, quote) in agreed.items():
        terms[name] = value if isinstance(value, str) else f"{value:f}"
        findings.found(f"terms.{name}", terms[name], quote)
    return terms


def _ratios(
    sentences: list[Sentence], kind: str, findings: Findings
) -> Iterator[tuple[Decimal, Decimal, Quote]]:
    """Old shares, then new."""
    mark = decimal_mark(sentence.text for sentence in sentences)
    for sentence in sentences:
        for old_text, new_text, match in _written_ratios(sentence.text, kind):
            quote = sentence.quote(*match.span())
            # Only an exchange ratio is likely to have three decimals.
            old = count(old_text)
            new = either(new_text, mark) if kind == "merger" else count(new_text)
            if new is None:
                findings.warn(f"{new_text} can be read in two ways, and is left out", quote)
            else:
                yield old, new, quote


def _written_ratios(text: str, kind: str) -> Iterator[tuple[str, str, re.Match[str]]]:
    found = False
    for match in _NEW_FOR_OLD.finditer(text):
        words, start = match["words"], match.start()
        is_money = re.search(r"(?i)(?:€|eur|euro) ?$", text[max(0, start - 5) : start])
        if not is_money and _SHARES.search(words) and not re.search(r"(?i)\beur|contra", words):
            if match["old"] or not re.search(r"(?i)\blot", text[max(0, start - 80) : start]):
                found, pair = True, (match["old"] or "1", match["new"])
                old, new = pair[::-1] if _OLD.search(words) else pair
                yield old, new, match
    for match in () if found else _OLD_TO_NEW.finditer(text):
        found = True
        yield match["old"] or match["bare"] or "1", match["new"], match
    for match in () if found else _SHORT_RATIO.finditer(text):
        if match["new"]:
            yield match["old"], match["new"], match
        elif kind.endswith("split"):  # 1:10 is written both ways round, and the kind tells which
            old, new = sorted((match["a"], match["b"]), key=count, reverse=kind != "split")
            yield old, new, match


def _amounts(sentences: list[Sentence], kind: str) -> Iterator[Reading]:
    """Each sum of money, named by the nearest words before it."""
    wanted = {"", *_FIELDS[kind][0], *_FIELDS[kind][1]} | ({"price"} if kind == "merger" else set())
    cues = {name: cue for name, cue in _AMOUNT_CUES.items() if name in wanted}
    for sentence in sentences:
        last_end = 0
        for match in _AMOUNT.finditer(sentence.text):
            start, end = match.span()
            lead, last_end = sentence.text[max(last_end, start - 120) : start], end
            if match["bare"] and not _LABEL.match(lead):
                continue
            near = [(m.end(), len(m[0]), n) for n, cue in cues.items() for m in cue.finditer(lead)]
            name = max(near)[2] if near else ""
            if follows := re.match(
                r"(?i) (?:per share )?(?:in|as|di) (?:an? )?", sentence.text[end : end + 30]
            ):
                after = end + follows.end()
                name = next((n for n, cue in cues.items() if cue.match(sentence.text, after)), name)
            value = per_share(match["a"] or match["b"] or match["cents"] or match["bare"])
            name = "acquirer_price" if (kind, name) == ("merger", "price") else name
            yield name, value.scaleb(-2 if match["cents"] else 0), sentence.quote(start, end, 60)


def _acquirers(sentences: list[Sentence], underlying: str) -> Iterator[Reading]:
    for match, quote in matches(re.compile(rf"\(({TICKER})\)"), sentences):
        if match[1] != underlying and match[1] not in NOT_TICKERS:
            yield "into", match[1], quote
