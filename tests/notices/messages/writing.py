"""Illustrative events, each of which can be written as an MT564 or as a seev.031."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

from exdate.notices.messages.choices import Choices
from exdate.notices.messages.drafts import draft_announcements
from exdate.notices.messages.reading import messages_of

SHARE, OTHER, RIGHT = "IT0000000015", "IT0000000023", "IT0000000031"
TICKERS = {SHARE: "OFL", OTHER: "ADD"}
NOW = datetime(2024, 5, 15, 12, tzinfo=UTC)
UNKNOWN = "UKWN"
_RATIOS = {"ADEX": "AddtlQtyForExstgScties", "NEWO": "NewToOd"}
_PRICES = {
    "CINL": "CshInLieuOfShrPric",
    "PRPP": "GncCshPricPdPerPdct",
    "OFFR": "GncCshPricRcvdPerPdct",
}


def tag(path, *content):
    text = "".join(content)
    for name in reversed(path.split("/")):
        text = f"<{name}>{text}</{name}>"
    return text


def sequence(name, *fields):
    return "\n".join([f":16R:{name}", *filter(None, fields), f":16S:{name}"])


def comma(number):
    return number.replace(".", ",") if "." in number else f"{number},"


def mt_figure(name, value):
    """A ratio is `3/2`, and a sum is in euros."""
    if value == UNKNOWN:
        return f":{'90E' if name in _PRICES else '92K'}::{name}//UKWN"
    if "/" in value:
        return f":92D::{name}//{'/'.join(map(comma, value.split('/')))}"
    return f":{f'90B::{name}//ACTU/' if name in _PRICES else f'92F::{name}//'}EUR{comma(value)}"


def xml_figure(name, value):
    if name in _PRICES:
        price = tag("AmtPric", tag("AmtPricTp", "ACTU"), f'<PricVal Ccy="EUR">{value}</PricVal>')
        unknown = tag("NotSpcfdPric", value)
        return tag(f"PricDtls/{_PRICES[name]}", unknown if value == UNKNOWN else price)
    path = f"RateDtls/{_RATIOS[name]}" if name in _RATIOS else "RateAndAmtDtls/GrssDvddRate"
    if value == UNKNOWN:
        return tag(f"{path}/NotSpcfdRate", value)
    if name == "GRSS":
        return tag(path, f'<Amt Ccy="EUR">{value}</Amt>')
    received, held = value.split("/")
    return tag(f"{path}/QtyToQty", tag("Qty1", received), tag("Qty2", held))


class Move:
    """Of a security, or of cash if it names none."""

    def __init__(self, isin=None, debit=False, **figures):
        self.isin, self.debit, self.figures = isin, debit, figures

    def mt(self):
        return sequence(
            "SECMOVE" if self.isin else "CASHMOVE",
            f":22H::CRDB//{'DEBT' if self.debit else 'CRED'}",
            self.isin and f":35B:ISIN {self.isin}",
            *[":98A::PAYD//20240522"] * (not self.isin),
            *(mt_figure(*each) for each in self.figures.items()),
            *[":98A::PAYD//20240522"] * bool(self.isin),
        )

    def xml(self):
        return tag(
            "SctiesMvmntDtls" if self.isin else "CshMvmntDtls",
            tag("SctyDtls/FinInstrmId/ISIN", self.isin) if self.isin else "",
            tag("CdtDbtInd", "DBIT" if self.debit else "CRDT"),
            tag("DtDtls/PmtDt/Dt", "2024-05-22"),
            *(xml_figure(*each) for each in self.figures.items()),
        )


class Option:
    def __init__(self, code, *moves, default=True):
        self.code, self.moves, self.default = code, moves, default

    def mt(self, number):
        head = f":13A::CAON//{number:03}", f":22F::CAOP//{self.code}"
        default = f":17B::DFLT//{'Y' if self.default else 'N'}"
        return sequence("CAOPTN", *head, default, *(each.mt() for each in self.moves))

    def xml(self, number):
        return tag(
            "CorpActnOptnDtls",
            tag("OptnNb", f"{number:03}"),
            tag("OptnTp/Cd", self.code),
            tag("DfltPrcgOrStgInstr/DfltOptnInd", str(self.default).lower()),
            *(each.xml() for each in self.moves),
        )


@dataclass(frozen=True)
class Sent:
    code: str
    options: tuple = ()
    event: str = "E1"
    share: str = SHARE
    function: str = "NEWM"
    reference: str = "M1"
    previous: str = ""
    time: str = "2024-05-02T09:30:00"
    ex_date: str = "2024-05-20"
    dividend: str = ""
    link: str = ""
    confirmed: bool = True
    choice: str = "MAND"
    sender: str = "AAAAITMM"

    def but(self, *options, **changes):
        return replace(self, options=options or self.options, **changes)

    def then(self, function, *options, **changes):
        """The event's next message, a day later."""
        time = f"{self.time[:8]}{int(self.time[8:10]) + 1:02}{self.time[10:]}"
        links = {"reference": f"{self.reference}1", "previous": self.reference, "time": time}
        return self.but(*options, function=function, **links | changes)

    def mt(self):
        digits = str.maketrans("", "", "-T:")
        day = (
            f":98{'B' if self.ex_date == UNKNOWN else 'A'}::XDTE//{self.ex_date.translate(digits)}"
        )
        general = sequence(
            "GENL",
            f":20C::CORP//{self.event}",
            f":20C::SEME//{self.reference}",
            f":23G:{self.function}",
            f":22F::CAEV//{self.code}",
            f":22F::CAMV//{self.choice}",
            self.time and f":98C::PREP//{self.time.translate(digits)}",
            f":25D::PROC//{'COMP' if self.confirmed else 'PREU'}",
            self.previous and sequence("LINK", f":20C::PREV//{self.previous}"),
            self.link and sequence("LINK", f":20C::CORP//{self.link}"),
        )
        account = sequence("ACCTINFO", ":97C::SAFE//GENR")
        parts = [general, sequence("USECU", f":35B:ISIN {self.share}", account)]
        if self.function not in ("CANC", "WITH"):
            dividend = self.dividend and f":22F::DIVI//{self.dividend}"
            parts.append(sequence("CADETL", self.ex_date and day, dividend))
            parts += (each.mt(number) for number, each in enumerate(self.options, 1))
        header = f"{{1:F01{self.sender}AXXX0000000000}}{{2:I564BBBBITMMXXXXN}}{{4:"
        return "\n".join([header, *parts, "-}\n"])

    def xml(self):
        is_advice = self.function in ("CANC", "WITH")
        kind = "seev.039.001.12" if is_advice else "seev.031.001.14"
        header = [
            tag("Fr/FIId/FinInstnId/BICFI", self.sender),
            tag("To/FIId/FinInstnId/BICFI", "BBBBITMM"),
            tag("BizMsgIdr", self.reference),
            tag("MsgDefIdr", kind),
            self.time and tag("CreDt", f"{self.time}Z"),
        ]
        space = "urn:iso:std:iso:20022:tech:xsd"
        return (
            f'<Envelope><AppHdr xmlns="{space}:head.001.001.02">{"".join(header)}</AppHdr>'
            f'<Document xmlns="{space}:{kind}">{self._advice() if is_advice else self._notice()}'
            "</Document></Envelope>\n"
        ).replace("><", ">\n<")

    def _general(self, share_path):
        return tag(
            "CorpActnGnlInf",
            tag("CorpActnEvtId", self.event),
            tag("EvtTp/Cd", self.code),
            tag("MndtryVlntryEvtTp/Cd", self.choice),
            tag(share_path, self.share),
        )

    def _status(self):
        confirmed = tag("EvtConfSts", "CONF" if self.confirmed else "UCON")
        return tag("EvtCmpltnsSts", "COMP") + confirmed

    def _advice(self):
        reason = tag("CxlRsnCd", "WITH" if self.function == "WITH" else "PROC")
        return tag(
            "CorpActnCxlAdvc",
            tag("CxlAdvcGnlInf", reason, tag("PrcgSts", self._status())),
            self._general("FinInstrmId/ISIN"),
            tag("AcctsDtls/ForAllAccts/IdCd", "GENR"),
        )

    def _notice(self):
        day = tag("DtCd/Cd" if self.ex_date == UNKNOWN else "Dt", self.ex_date)
        details = [
            self.ex_date and tag("DtDtls/ExDvddDt", day),
            self.dividend and tag("DvddTp/Cd", self.dividend),
        ]
        return tag(
            "CorpActnNtfctn",
            tag("NtfctnGnlInf", tag("NtfctnTp", self.function), tag("PrcgSts/Cd", self._status())),
            self.previous and tag("PrvsNtfctnId/Id", self.previous),
            self.link and tag("EvtsLkg/EvtId/LkdCorpActnId", self.link),
            self._general("UndrlygScty/FinInstrmId/ISIN"),
            tag("AcctDtls/ForAllAccts/IdCd", "GENR"),
            tag("CorpActnDtls", *details) if any(details) else "",
            *(each.xml(number) for number, each in enumerate(self.options, 1)),
        )


def shares(isin=SHARE, **figures):
    return Option("SECU", Move(isin, **figures))


def cash(**figures):
    return Option("CASH", Move(**figures))


def exercise(price, **ratio):
    buying = Move(SHARE, **ratio), Move(debit=True, PRPP=price)
    return Option("EXER", *buying, default=False), Option("LAPS")


_OLD = Move(SHARE, debit=True)
EVENTS = {
    "SPLF": Sent("SPLF", (Option("SECU", _OLD, Move(SHARE, NEWO="3/2")),)),
    "SPLR": Sent("SPLR", (Option("SECU", _OLD, Move(SHARE, NEWO="1/10")),)),
    "BONU": Sent("BONU", (shares(ADEX="1/4"),)),
    "DVSE": Sent("DVSE", (shares(ADEX="1/24"),)),
    "RHTS": Sent("RHTS", exercise("10", ADEX="1/4"), choice="CHOS"),
    "RHDI": Sent("RHDI", (shares(RIGHT, ADEX="2/3"),)),
    "EXRI": Sent("EXRI", exercise("12.5", NEWO="3/8"), "E2", RIGHT, ex_date="", choice="CHOS"),
    "DVCA": Sent("DVCA", (cash(GRSS="1.25"),), dividend="SPEC"),
    "DVOP": Sent(
        "DVOP",
        (shares(ADEX="1/19"), Option("CASH", Move(GRSS="1"), default=False)),
        dividend="SPEC",
        choice="CHOS",
    ),
    "DRIP": Sent("DRIP", (cash(GRSS="0.5"),), dividend="SPRE", choice="CHOS"),
    "CAPD": Sent("CAPD", (cash(GRSS="2"),)),
    "DRCA": Sent("DRCA", (cash(GRSS="4"),)),
    "SOFF": Sent("SOFF", (shares(OTHER, ADEX="1/5"),)),
    "MRGR": Sent("MRGR", (Option("SECU", _OLD, Move(OTHER, NEWO="5/4")),)),
    "TEND": Sent("TEND", (Option("CASH", _OLD, Move(OFFR="24.5")),)),
    "CHAN": Sent("CHAN", (shares(OTHER, NEWO="1/1"),)),
}
ORDINARY = Sent("DVCA", (cash(GRSS="0.4"),), event="E3", dividend="FINL")


def drafts(text, **choices):
    choices = Choices(**{"tickers": TICKERS} | choices)
    return draft_announcements(messages_of(text, "in"), choices, NOW)
