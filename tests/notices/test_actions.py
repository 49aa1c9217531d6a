import json

import pytest

from exdate.errors import UsageError
from tests.support.commands import exdate

from .samples import as_text, draft, drafts, summary

OPENING = "Options on Officine Lario (OFL) will be adjusted.\nEx date: 20 May 2024\n\n"
CLOSED_OUT = " Contracts are closed out at fair value."


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("A special dividend of EUR 1.25 and a 3-for-1 split.", "special_dividend 1.25; split 1 3"),
        (
            "A 3-for-1 split, then a rights issue of 1 new share for every 5 held at EUR 2.",
            "split 1 3; rights 5 1 2",
        ),
        (
            "Dividendo straordinario di € 0,9 e raggruppamento di 1 azione nuova ogni 10.",
            "special_dividend 0.9; reverse_split 10 1",
        ),
        (
            "A special dividend of EUR 1. A 2-for-1 split. K = 0.5",
            "special_dividend 1; split 1 2 0.5",
        ),
        (
            "A 2-for-1 split and a bonus issue of 1 new share for every 4 held. K = 0.4",
            "split 1 2 0.4; bonus 4 1 0.4",
        ),
        (
            "A special dividend of EUR 1, as the Ministry of Finance (MEF) asked.",
            "special_dividend 1",
        ),
        ("A special dividend of CHF 2.50, with no ordinary dividend.", "special_dividend 2.50 CHF"),
        ("Takeover by Adda (ADD) at EUR 12.50 per share." + CLOSED_OUT, "takeover 12.50"),
        ("OPA al prezzo di 12,50 euro. Contratti chiusi al Fair Value (TFV).", "takeover 12.50"),
        ("A takeover, at a price to be fixed." + CLOSED_OUT, "close_out"),
        ("Takeover by Adda (ADD): EUR 2 and 0.5 shares for each share.", "merger 1 0.5 ADD 2"),
        ("Merger with Adda (ADD): 3 shares plus EUR 1 for every 1 held.", "merger 1 3 ADD 1"),
        ("Spin-off of Brembo (BRE): 1 BRE share for every 5 held.", "demerger 5 1 BRE"),
        (
            "After the spin-off of Brembo (BRE), a basket has 1 OFL share and 0.2 BRE shares.",
            "demerger 1 0.2 BRE",
        ),
        ("Scissione: assegnazione gratuita di 1 azione Brembo (BRE) ogni 5.", "demerger 5 1 BRE"),
        ("Change of name to Nuova Lario. The new ticker is NLA.", "rename NLA"),
        ("The company is renamed Nuova Lario (NLA).", "rename NLA"),
    ],
)
def test_every_action_on_a_share_is_drafted(words, expected):
    events, findings = drafts(OPENING + words)
    assert (summary(events), findings.warnings) == (expected, [])
    assert len({each["id"] for each in events}) == len(events)


@pytest.mark.parametrize(
    ("words", "expected", "said"),
    [
        (
            "A special dividend of EUR 1 and a split.",
            "special_dividend 1",
            "another action (split)",
        ),
        (
            "A special dividend of EUR 1. Cantieri Adda splits 3-for-1. K = 0.333333",
            "special_dividend 1",
            "an action of Cantieri Adda",
        ),
        (
            "A special dividend of EUR 1. The 10-for-1 split was last year.",
            "special_dividend 1",
            "in the past",
        ),
        (
            "A special dividend of EUR 1.\n\nAdda (ADD) splits 3-for-1.",
            "special_dividend 1",
            "ADD: its action cannot be read",
        ),
        (
            "A special dividend of EUR 1.\n\nAdda (ADD) reshapes its capital.",
            "special_dividend 1",
            "ADD is named, but no action",
        ),
        (
            "A special dividend of EUR 1. A 2-for-1 split. K = 0.45",
            "special_dividend 1; split 1 2",
            "for one action or for the day",
        ),
        (
            "A split by way of a bonus issue of 2 new shares for each share.",
            "",
            "may be those of another action",
        ),
        (
            "A special dividend of EUR 1 beside the ordinary dividend.",
            "",
            "(special_dividend): ordinary",
        ),
        (
            "A special dividend of CHF 1 and an ordinary dividend of EUR 2.",
            "",
            "(special_dividend): currency",
        ),
        (
            "Merger into Adda (ADD): 2 shares for each share, with a cash component.",
            "",
            "(merger): cash",
        ),
        (
            "Takeover by Adda (ADD), which pays EUR 2 and some Adda shares.",
            "",
            "(merger): old_shares",
        ),
        (
            "Takeover by Adda (ADD): EUR 2 and 0.5 shares for each share.",
            "merger 1 0.5 ADD 2",
            "acquirer_price",
        ),
        ("A spin-off, by basket: 1 new share for every 5 held.", "", "Name the share with --into"),
        ("A tender offer at EUR 12.", "takeover 12", "does not say that contracts are closed out"),
        ("The tender offer at EUR 12 will not go ahead." + CLOSED_OUT, "takeover 12", "called off"),
    ],
)
def test_what_is_unknown_is_said_and_never_taken_for_zero(words, expected, said):
    events, findings = drafts(OPENING + words)
    assert summary(events) == expected
    assert said in " ".join(findings.gaps + findings.warnings)


def test_a_new_name_is_announced_only_with_a_new_ticker():
    notice = OPENING + "Change of name to Nuova Lario."
    with pytest.raises(UsageError, match="--into"):
        drafts(notice)
    assert summary(drafts(notice, into="NLA").events) == "rename NLA"


@pytest.mark.parametrize(
    "notice",
    [
        "Options on Lario (OFL) and Adda (ADD) are adjusted. Ex date: 20 May 2024.\n\n"
        "Lario pays a special dividend of EUR 1, and Adda splits 2-for-1.",
        "Ex date: 20 May 2024\n\n1. Special dividend\n\nLario (OFL) pays EUR 1 as a special "
        "dividend, so its options change.\n\n2. Stock split\n\n"
        "Adda (ADD) gives 2 shares for each share.",
        "Options are adjusted for a special dividend of EUR 1 on Lario (OFL) and a 2-for-1 split "
        "of Adda (ADD).\n\nBoth go ex on 20 May 2024.",
    ],
)
def test_two_companies_keep_their_own_figures(notice):
    events, findings = drafts(notice)
    assert [each["id"] for each in events] == ["OFL-2024-05-20", "ADD-2024-05-20"]
    assert (summary(events), findings.warnings) == ("special_dividend 1; split 1 2", [])


def test_two_notices_in_one_file_give_what_each_gives_alone():
    other = as_text().replace("Officine Lario", "Cantieri Adda").replace("OFL", "ADD")
    other = other.replace("1.25", "0.77").replace("12,75", "9,5").replace("500", "100")
    both = as_text() + "\n\n" + other
    events, findings = drafts(both)
    assert (events, findings.warnings) == ([draft(as_text()).event, draft(other).event], [])
    assert drafts(both, underlying="ADD").events == events[1:]
    assert "ADD-2024-05-20" in draft(both).findings.warnings[0]
    with pytest.raises(UsageError, match="Choose its ticker"):
        drafts(both, k="0.9")


def test_two_companies_without_tickers_are_not_mixed_up():
    notice = (
        "Company: Officine Lario\nOptions: a special dividend of EUR 1\nEx date: 20 May 2024\n\n"
        "Company: Cantieri Adda\nOptions: a 2-for-1 split\nEx date: 20 May 2024"
    )
    with pytest.raises(UsageError, match="about Officine Lario, Cantieri Adda"):
        drafts(notice, underlying="OFL")


def test_one_share_may_have_actions_on_two_days():
    events, _ = drafts(
        "Options on Lario (OFL) change twice. A reverse split of 1 new share for every 100 held is "
        "effective on 20 May 2024. K = 100. A rights issue of 3 new shares for every 1 held at "
        "EUR 2 goes ex on 27 May 2024."
    )
    assert [each["ex_date"] for each in events] == ["2024-05-20", "2024-05-27"]
    assert summary(events) == "reverse_split 100 1 100; rights 1 3 2"


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("A special dividend of EUR\u00a00.75\u2075.", "special_dividend 0.75"),
        ("A special dividend of EUR 0.75&sup2;.", "special_dividend 0.75"),
        ("A special dividend of EUR 1\u00bd.", ""),
        ("A \uff13\u2011for\u20111 sp\u200dlit.", "split 1 3"),
        ("Spin\u2010o\ufb00 of Brembo (BRE): 1 share for every 5.", "demerger 5 1 BRE"),
        (
            "Raggruppamento: 21 azioni ogni 1\u202f000. \U0001d43e\u2009= 47,619048",
            "reverse_split 1000 21 47.619048",
        ),
    ],
)
def test_a_pdfs_typography_changes_no_figure(words, expected):
    assert summary(drafts(OPENING + words).events) == expected


def test_the_drafts_of_one_day_adjust_once_by_both_actions():
    notice = OPENING + "A special dividend of EUR 2 and a 2-for-1 split."
    facts = [json.loads(line) for line in exdate("notice", "-", stdin=notice).stdout.splitlines()]
    facts += [{"type": "price", "date": "2024-05-17", "price": "20", "underlying": "OFL"}]
    outputs = exdate("run", "-", stdin="\n".join(map(json.dumps, facts))).stdout.splitlines()
    assert [o["k"] for o in map(json.loads, outputs) if o["type"] == "adjustment"][-1] == "0.450000"
