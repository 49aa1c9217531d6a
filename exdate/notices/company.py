"""Which share a notice is about, and whether it names another by mistake."""

import re
from collections import Counter

from ..errors import UsageError
from .findings import Findings, Quote
from .prose import Sentence, matches, pattern
from .tables import Row

TICKER = r"[A-Z][A-Z0-9]{0,5}"
NOT_TICKERS = frozenset(
    (
        "IDEM",
        "ISIN",
        "EUR",
        "EURO",
        "CCG",
        "CCP",
        "CET",
        "K",
        "P",
        "X",
        "EX",
        "CUM",
        "MTA",
        "EXM",
        "AGM",
        "EGM",
        "TERP",
        "OPA",
        "OPAS",
        "OPS",
        "TFV",
        "FVP",
        "LEPO",
        "CHF",
        "GBP",
        "USD",
    )
)
_NAME = r"(?:[A-Z][\w'.&-]{0,30} (?:(?:de[il]|di|della) )?){1,6}"
_TICKER = re.compile(
    rf"\(({TICKER})\)|\b(?i:ticker|symbol|simbolo|underlying|sottostante|codice)"
    rf"(?:(?i: code| symbol)?: | (?=\w{{1,6}}\)))({TICKER})\b(?! [A-Z]{{2}})"
)
_LABELLED = pattern(r"^(?:company|issuer|societ[àa]'?|emittente)[^:]{0,25}: (.{2,80})")
_ABOUT = pattern(r"(?:company|issuer|societ[àa]'?|emittente)(?: oggetto[^:]{0,20})? ?: (.{2,80})")
_NAME_AT_END = re.compile(rf"\b({_NAME})(?:[a-z]{{1,9}} ){{0,2}}$")
_SHARES_OF = re.compile(
    rf"\b(?:[Aa]zioni(?: ordinarie)?) ({_NAME})|\b(?:on|of) ({_NAME})(?:ordinary )?shares"
)
_GENERIC = pattern(
    r"ordinar\w*|shares?|azion[ei]|stocks?|futures?|options?|opzion[ei]|cash|adjusted|rettific\w*"
    r"|rett|cum|ex|\d\w*|second|series?|that|will|be|generated?|new\w*|nuov\w|d[ie]l?|on|su|of|and|e"
    r"|physical|delivery|consegna|fisica|savings?|risparmio|contra\w*|s|p|a|spa|the|underlying"
    r"|exercised?|assigned|esercitate|assegnate|listed|generazione|standard|settled|dividend\w*"
    r"|ag|se|sa|nv|n|v|plc"
)


def read_underlying(
    sentences: list[Sentence],
    rows: list[Row],
    given: str | None,
    findings: Findings,
    subject: str | None = None,
) -> str:
    """`subject` is the ticker that these sentences were picked for, out of several."""
    named: dict[str, Quote] = {}
    for sentence in sentences:
        for ticker, match in tickers_in(sentence.text):
            named.setdefault(ticker, sentence.quote(*match.span(), 40))
    tabled = _roots(rows)
    both = {ticker: quote for ticker, quote in named.items() if ticker in tabled}
    both = {subject: named[subject]} if subject and subject in named else both
    ticker, quote = next(iter((both or named or tabled).items()), ("", Quote(0, "")))
    if given is not None:
        if ticker and given not in named | tabled:
            findings.warn(f"--underlying is {given}, but the notice is about {ticker}", quote)
        ticker, quote = given, Quote(0, "--underlying")
    elif not ticker:
        raise UsageError("The notice names no ticker. Give it with --underlying.")
    elif len(named) > 1 and not both and not _leads(ticker, sentences):
        findings.warn(f"of several tickers the first, {ticker}, is taken", *named.values())
    findings.found("underlying", ticker, quote)
    return ticker


def tickers_in(text: str) -> list[tuple[str, re.Match[str]]]:
    found = ((match[1] or match[2], match) for match in _TICKER.finditer(text))
    return [(ticker, match) for ticker, match in found if ticker not in NOT_TICKERS]


def _leads(ticker: str, sentences: list[Sentence]) -> bool:
    """Whether it is the only share that contracts are said to be on."""
    on = pattern(
        rf"(?:options?|futures|opzion[ei]|contracts) (?:on|su) [^()]{{1,70}}\(({TICKER})\)"
    )
    return {match[1] for match, _ in matches(on, sentences)} == {ticker}


def name_words(name: str) -> frozenset[str]:
    return frozenset(w for w in re.findall(r"\w+", name.upper()) if not _GENERIC.fullmatch(w))


def same_company(one: str, other: str) -> bool:
    """Most of the shorter name's words are in the other."""
    ours, theirs = name_words(one), name_words(other)
    return one == other or 2 * len(ours & theirs) > min(len(ours), len(theirs))


def name_before(text: str, end: int) -> str:
    match = _NAME_AT_END.search(text, max(0, end - 100), end)
    return match[1] if match else ""


def labelled_name(text: str) -> str:
    """Of the company that a notice is about, and not of its acquirer or offshoot."""
    return match[1] if (match := _ABOUT.match(text)) else ""


def _roots(rows: list[Row]) -> dict[str, Quote]:
    """What class names have in common, the most used first."""
    quotes = {symbol: row.quote for row in rows for symbol in row.classes}
    roots = {symbol: symbol.strip("0123456789") for symbol in quotes}
    uses = Counter(roots.values())
    first = {root: quotes[symbol] for symbol, root in reversed(roots.items())}
    return {root: first[root] for root in sorted(uses, key=lambda root: (-uses[root], len(root)))}


def check_names(
    sentences: list[Sentence], rows: list[Row], underlying: str, findings: Findings
) -> None:
    """Names are compared word by word, since notices shorten them freely."""
    beside_ticker = re.compile(rf"\b({_NAME})(?:[a-z]{{1,9}} ){{0,2}}\({re.escape(underlying)}\)")
    names = [(m[1], q) for p in (beside_ticker, _LABELLED) for m, q in matches(p, sentences)]
    names += [(m[1] or m[2], quote) for m, quote in matches(_SHARES_OF, sentences)]
    names += [(text, row.quote) for row in rows for text in row.descriptions]
    known: set[str] = set()
    for name, quote in dict.fromkeys(names):
        words = name_words(name)
        if not words or (known and underlying in words) or words == {underlying}:
            continue
        if not known or words & known:
            known |= words
        else:
            findings.warn(f"{name.strip()[:80]!r} seems to name another company", quote)
