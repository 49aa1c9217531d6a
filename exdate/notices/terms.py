"""The terms of one corporate action."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from .company import NOT_TICKERS, TICKER
from .findings import Findings, Quote
from .kinds import SPECIAL, named_kinds
from .numerals import (
    COUNT,
    CURRENCY,
    NUMBER,
    count,
    currency,
    decimal_mark,
    either,
    per_share,
    without_money,
)
from .prose import Sentence, matches, mentions, pattern

_NO = r"(?:n[ro]?[.°] ?)?"
_WORDS = r"(?: [^\W\d][\w'.&-]{0,25}| \(\w{1,8}\),?){0,9}?"
_SHARES = pattern(r"share|azion")
_OLD = pattern(r"\bold\b|existing|\bheld|vecchi|possedut|esistent")
_NEW_FOR_OLD = pattern(
    rf"(?P<new>{COUNT})(?P<words>{_WORDS}),? "
    r"(?:(?:for |per |to )?(?:every|each|ogni|ciascuna)|for|per)"
    rf" {_NO}(?:(?P<old>{COUNT})|(?=(?:[^\W\d][\w'.&-]{{0,20}} "
    rf"|\(\w{{1,6}}\) ){{0,5}}(?:share|azione|existing|held)\b)){_WORDS}"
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
_BASKET = pattern(r"\bbasket|\bpackage|\bpaniere")
_LEGS = pattern(
    rf"(?:{_BASKET.pattern})[^\d]{{1,80}}? (?:1(?:[.,]0{{1,8}})?|one|una){_WORDS} (?:and|e|plus|\+)"
    rf" {_NO}(?P<new>{COUNT})(?={_WORDS} (?:share|azion))"
)
_AMOUNT = pattern(
    rf"(?:(?P<before>{CURRENCY}) ?(?P<a>{NUMBER})|(?P<b>{NUMBER}) ?(?P<after>{CURRENCY})(?! ?cent))"
    rf"(?! ?(?:mil|bil|ml|bn))|(?P<cents>{NUMBER}) (?:euro ?)?cent"
    rf"|(?<=[=:] )(?P<bare>{NUMBER})(?=[.;]? ?$| per )"
)
_AND = pattern(r" (?:and|plus|e) ")
_LABEL = pattern(r"^[^/]{0,120}(?:dividend|amount|ordinario|price|sottoscrizione) ?[=:] $")
_NONE = r"(?<!\bno )(?<!without )(?<!without an )(?<!senza )(?<!nessun )(?<!alcun )"
_IMPLIED = {
    "ordinary": (
        "an ordinary dividend",
        pattern(
            rf"{_NONE}(?:(?<![\w-])(?:ordinary|regular) (?:cash )?dividend|dividendo ordinario)"
        ),
    ),
    "dividend_disadvantage": ("a dividend disadvantage", pattern(rf"{_NONE}dividend disadvantage")),
    "cash": (
        "a payment in cash",
        pattern(
            rf"{_NONE}(?:cash (?:component|consideration|portion)|conguaglio|(?:plus|and) cash\b"
            rf"(?! (?:in lieu|diff|settl))|cash and shares|\bplus (?:an amount in cash|{CURRENCY}))"
        ),
    ),
}
"""Words which say that a figure is not 0, as it would be taken to be if it were left out."""
_NEW_TICKER = re.compile(
    r"(?i:(?:new (?:ticker|symbol|product code)|nuovo (?:ticker|simbolo|codice))[a-z ]{0,20}?:? "
    rf"|(?:ticker|symbol|simbolo|codice|product code)\b[^.]{{0,60}}? (?:to|becomes?|in|a|diventa) )"
    rf"({TICKER})\b(?! [A-Z]{{2}})"
)
_AMOUNT_CUES = {
    "amount": pattern(rf"{SPECIAL}|straordinari|extraordinary|special"),
    "ordinary": pattern(r"(?<![\w-])(?:ordinary|regular)\b(?! share)|\bordinario"),
    "price": pattern(r"\bprice|prezzo|subscri|sottoscri|\bat $|\ba $"),
    "dividend_disadvantage": pattern(r"disadvantage|not entitled|non (?:hanno|danno) diritto"),
    "value": pattern(r"\bvalue|valore|\bworth"),
    "cash": pattern(r"\bcash|conguaglio|denaro|contanti|\bplus $|shares? and $"),
    "bid": pattern(r"\boffer|\bbid\b|consideration|corrispettivo|\bpays?\b|receive"),
    "dividend": pattern(r"dividend"),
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
    "takeover": (("cash",), ()),
    "rename": (("into",), ()),
}
_OTHER_CUES = {
    "merger": {"price": "acquirer_price", "dividend": ""},
    "takeover": {"price": "cash", "bid": "cash", "dividend": ""},
}
_SPIN_OFF = ("held", "new", "into")
WITH_RATIO = frozenset(("split", "reverse_split", "bonus", "rights", "demerger", "merger"))
WITH_MONEY = frozenset(("rights", "special_dividend", "demerger", "merger", "takeover"))
Reading = tuple[str, Decimal | str | None, Quote]
"""A field, its value and its source. With None, it is not to be read from the notice."""


def read_terms(
    sentences: list[Sentence],
    underlying: str,
    findings: Findings,
    named: tuple[str, Quote] | None = None,
    known: Sequence[Reading] = (),
    shares_currency: str = "EUR",
) -> dict[str, str] | None:
    """All of the terms, or none, of the kind `named` or else the first. What is `known` wins."""
    if not (named := named or next(iter(named_kinds(sentences).items()), None)):
        findings.gaps.append("the kind of corporate action")
        return None
    kind, named_at = named
    required, optional = _FIELDS[kind]
    readings = [*_amounts(sentences, kind)]
    if kind == "demerger" and (mentions(_BASKET, sentences) or not readings):
        required, readings = _SPIN_OFF, []
    for old, new, quote in _ratios(sentences, kind, findings) if len(required) > 1 else ():
        readings += [(required[0], old, quote), (required[1], new, quote)]
    readings += _other_shares(sentences, underlying, kind)
    settled = {name for name, _, _ in known}
    readings = [*known, *(each for each in readings if each[0] not in settled)]
    stated = {
        name: findings.agreed(f"terms.{name}", each)
        for name in (*required, *optional, "currency")
        if (each := [(v, at) for field, v, at in readings if field == name and v is not None])
    }
    for name in _IMPLIED.keys() & set(optional) - stated.keys():
        what, words = _IMPLIED[name]
        if at := mentions(words, sentences):
            findings.warn(f"{what} is named with no amount, so the terms are left out", at)
            stated[name] = None
    agreed = {name: each for name, each in stated.items() if each}
    if lacking := [name for name in dict.fromkeys([*required, *stated]) if name not in agreed]:
        agreed.pop("currency", None)
        rest = "".join(f"; {name} is {value} at {at}" for name, (value, at) in agreed.items())
        remedy = ". Name the share with --into" if "into" in lacking else ""
        findings.gaps.append(f"the terms ({kind}): {', '.join(lacking)}{rest}{remedy}")
        return None
    if kind.endswith("split"):
        (old_shares, at), (new_shares, _) = agreed["old_shares"], agreed["new_shares"]
        if (Decimal(old_shares) > Decimal(new_shares)) != (kind == "reverse_split"):
            findings.warn(f"the ratio is not that of a {kind}, and is left out", named_at, at)
            return None
    if kind == "merger" and "cash" not in agreed:
        agreed.pop("acquirer_price", None)  # it serves only to value the cash
        agreed.pop("currency", None)
    terms = {"kind": kind}
    findings.found("terms.kind", kind, named_at)
    for name, (value, quote) in agreed.items():
        if name != "currency" or {value, shares_currency} != {"EUR"}:
            terms[name] = value if isinstance(value, str) else f"{value:f}"
            findings.found(f"terms.{name}", terms[name], quote)
    return terms


def _ratios(
    sentences: list[Sentence], kind: str, findings: Findings
) -> Iterator[tuple[Decimal, Decimal, Quote]]:
    """Old shares, then new."""
    mark = decimal_mark(sentence.text for sentence in sentences)
    first_as: dict[Fraction | None, tuple[Decimal, Decimal]] = {}  # 1 for 5 is also 0.2 for 1
    for sentence in sentences:
        for old_text, new_text, match in _written_ratios(sentence.text, kind):
            quote = sentence.quote(*match.span())
            # Only an exchange ratio is likely to have three decimals.
            old = count(old_text)
            new = either(new_text, mark) if kind.endswith("merger") else count(new_text)
            if new is None:
                findings.warn(f"{new_text} can be read in two ways, and is left out", quote)
            else:
                ratio = Fraction(new) / Fraction(old) if old else None
                yield *first_as.setdefault(ratio, (old, new)), quote


def _written_ratios(text: str, kind: str) -> Iterator[tuple[str, str, re.Match[str]]]:
    found = False
    if kind == "demerger" and (legs := _LEGS.search(text)):
        yield "1", legs["new"], legs
        return
    if kind == "merger":  # cash may stand between the shares given and those held
        text = without_money(text)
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
    fields = {name: name for name in ("", *_FIELDS[kind][0], *_FIELDS[kind][1])}
    fields |= _OTHER_CUES.get(kind, {})
    cues = {name: cue for name, cue in _AMOUNT_CUES.items() if name in fields}
    for sentence in sentences:
        last_end = 0
        is_an_offer = kind == "merger" and any(_written_ratios(sentence.text, kind))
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
            quote, field = sentence.quote(start, end, 60), fields[name]
            if is_an_offer and name != "dividend" and _AND.match(sentence.text, end):
                field = "cash"
            if field:
                yield field, value.scaleb(-2 if match["cents"] else 0), quote
                if unit := match["before"] or match["after"]:
                    yield "currency", currency(unit), quote


def _other_shares(sentences: list[Sentence], underlying: str, kind: str) -> list[Reading]:
    wanted = [_NEW_TICKER] * (kind == "rename") + [re.compile(rf"\(({TICKER})\)")]
    for each in wanted:
        tickers = [(match[1], quote) for match, quote in matches(each, sentences)]
        if others := [(t, at) for t, at in tickers if t != underlying and t not in NOT_TICKERS]:
            return [("into", ticker, quote) for ticker, quote in others]
    return []
