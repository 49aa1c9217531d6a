"""Which corporate actions a notice names."""

from collections.abc import Iterator

from .findings import Quote
from .numerals import COUNT, without_money
from .prose import Sentence, matches, mentions, pattern

SPECIAL = (
    r"(?:extra-?ordinary|special|bonus) (?:cash )?dividend|dividendo (?:straordinario|speciale)"
    r"|capital re(?:payment|turn)|re(?:payment|turn) of (?:the )?(?:capital|nominal value)"
)
_KINDS = {
    "reverse_split": r"reverse (?:stock |share )?split|raggrupp|(?:share|stock) consolidation",
    "split": r"\bsplits?\b|frazionament",
    "special_dividend": SPECIAL,
    "bonus": r"\bbonus\b|scrip issue|capitale (?:a titolo )?gratuito|aumento gratuito"
    r"|free (?:share |of charge )?(?:capital|issue)",
    "free_shares": r"free (?:of charge )?shares?|gratuit",
    "rights": r"\brights? (?:issue|offer)|\bin opzione|diritt[oi] di opzione|capitale a pagamento",
    "increase": r"capital increase|aumento (?:di|del)(?= capitale)",
    "demerger": r"de-?merger|spin[- ]?off|spun[- ]off|scissione",
    "merger": r"\bmerge[rds]?\b|\bfusione|exchange offer"
    r"|offerta pubblica di (?:acquisto e )?scambio",
    "takeover": r"\btake-?over|tender offer|cash (?:offer|bid)|squeeze-? ?out|\bOPA\b"
    r"|offerta pubblica d(?:i |')acquisto",
    "rename": r"(?:name|ticker|symbol) change|change (?:of|in) (?:the |company )?(?:name|ticker)"
    r"|changes? its (?:name|ticker)|\brenam(?:ed?|ing)\b|ridenominazion"
    r"|(?:cambio|modifica|variazione) (?:di |della )?(?:denominazione|ragione sociale)",
}
KIND = pattern("|".join(f"(?P<{kind}>{words})" for kind, words in _KINDS.items()))
OF_TWO_COMPANIES = frozenset(("demerger", "merger", "takeover", "rename"))
_WORD = r"(?: [^\W\d][\w'.&-]{0,25}| \(\w{1,6}\))"
_PAID_IN_SHARES = pattern(
    rf"(?:receive|offer|pays?\b|\band\b|\bplus\b|ricev|\be\b|:)[^\d]{{0,40}}?"
    rf"(?<!for )(?<!each )(?<!every )(?<!ogni ){COUNT}{_WORD}{{0,5}}? (?:shares?|azion[ei])\b"
    rf"|xx?(?: in cash)? (?:and|plus){_WORD}{{0,3}} shares\b|cash and shares|shares and cash"
    r"|(?:exchange|conversion) ratio|concambio|exchange offer|scambio|\bR ?-? ?factor ?:"
)
_FOR_CASH = pattern(r"\bin cash|cash merger|in (?:denaro|contanti)|fair value")
_OF_A_LOT = pattern(r"\blot|contract size|deliver|consegna|multiplier")


def named_kinds(sentences: list[Sentence]) -> dict[str, Quote]:
    """In the order of their first mention."""
    meant, kinds = meanings(sentences), dict[str, Quote]()
    for match, quote in matches(KIND, sentences):
        kinds.setdefault(meant[str(match.lastgroup)], quote)
    return kinds


def kinds_in(text: str) -> Iterator[tuple[str, int, int]]:
    """By the words alone, each with its place."""
    return ((str(match.lastgroup), *match.span()) for match in KIND.finditer(text))


def meanings(sentences: list[Sentence]) -> dict[str, str]:
    """The action that each kind of words stands for here, since one action goes by many names."""
    named = {str(match.lastgroup) for match, _ in matches(KIND, sentences)}
    meant = {kind: kind for kind in _KINDS}
    if "reverse_split" in named:
        meant["split"] = "reverse_split"
    if named & {"merger", "takeover"}:
        prose = [each for each in sentences if not _OF_A_LOT.search(each.text)]
        is_cash = "takeover" in named or mentions(_FOR_CASH, prose)
        in_shares = any(_PAID_IN_SHARES.search(without_money(each.text)) for each in prose)
        bid = "takeover" if is_cash and not in_shares else "merger"
        meant |= dict.fromkeys(("merger", "takeover", "rename"), bid)
    meant["free_shares"] = "demerger" if "demerger" in named else "bonus"
    issuing = ("rights", "bonus", "free_shares", "demerger", "merger", "takeover")
    meant["increase"] = next((meant[each] for each in issuing if each in named), "rights")
    return meant
