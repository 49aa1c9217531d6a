import pytest

from .samples import LAYOUTS, as_pdf, as_text, draft

MARGINS = {"margin_interval": "0.1275", "short_option_adjustment": "0.2"}
EXPECTED = {
    "type": "announcement",
    "underlying": "OFL",
    "id": "OFL-2024-05-20",
    "ex_date": "2024-05-20",
    "terms": {"kind": "special_dividend", "amount": "1.25", "ordinary": "0.40"},
    "standard_lot": "500",
    "classes": {
        "OFL": {"class_group": "OFL", "product_group": "LAR"},
        "OFL1": {"class_group": "OFL1", "product_group": "LAR", "minimum_margin": "7.5"}
        | MARGINS
        | {"straddle_margin": "1200"},
        "OFLA": {"class_group": "OFLA", "product_group": "LAR", "minimum_margin": "3"} | MARGINS,
        "OFLB": {"class_group": "OFLB", "product_group": "LAR"},
    },
}
OPENING = "Options on Officine Lario (OFL) will be adjusted.\nEx date: 20 May 2024\n\n"


@pytest.mark.parametrize("width", [30, 55, 1000])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_and_wrapping_change_nothing(layout, width):
    event, findings = draft(as_text(layout, width))
    assert (event, findings.warnings) == (EXPECTED, [])


@pytest.mark.parametrize("align", ["LEFT", "CENTER"])
@pytest.mark.parametrize("width", [190, 110])
@pytest.mark.parametrize("borders", ["ALL", "NONE"])
def test_a_pdf_gives_what_its_text_gives(borders, width, align):
    event, findings = draft(as_pdf(borders, width, align))
    assert (event, findings.warnings) == (EXPECTED, [])


@pytest.mark.parametrize(
    ("words", "terms"),
    [
        ("A 3-for-1 stock split.", "split 1 3"),
        ("A split of each share into five new shares.", "split 1 5"),
        ("Frazionamento nel rapporto 1:10.", "split 1 10"),
        ("Raggruppamento: 21 azioni nuove per ogni 1.000 vecchie.", "reverse_split 1000 21"),
        ("In the reverse split, every 10 shares become 1 new share.", "reverse_split 10 1"),
        ("Reverse split of 20 old shares into 3 new shares.", "reverse_split 20 3"),
        ("A bonus issue gives one free share for every ten held.", "bonus 10 1"),
        ("Aumento di capitale gratuito: n. 2 azioni ogni n. 25.", "bonus 25 2"),
        ("Rights issue: 7 new shares for every 4 held, at EUR 1.013 each.", "rights 4 7 1.013"),
        ("Aumento di capitale: 5 azioni ogni 2, al prezzo di 0,85 euro.", "rights 2 5 0.85"),
        (
            "Dividendo straordinario di € 0,9 e dividendo ordinario di € 0,2.",
            "special_dividend 0.9 0.2",
        ),
        ("Dividendo straordinario = 0,30", "special_dividend 0.30"),
        ("A special dividend of 35 euro cents per ordinary share.", "special_dividend 0.35"),
        ("The demerger hands out a value of 2.10 euro a share.", "demerger 2.10"),
        ("Merger into Adda (ADD): 1.15 Adda shares for each share held.", "merger 1 1.15 ADD"),
    ],
)
def test_terms_are_read_in_either_language(words, terms):
    assert " ".join(draft(OPENING + words).event["terms"].values()) == terms


@pytest.mark.parametrize(
    "words", ["K = 0,963109", "Il coefficiente K è pari a 0,963109.", "K = Pex / Pcum = 0.963109"]
)
def test_a_stated_k_is_read(words):
    assert draft(OPENING + words).event["k"] == "0.963109"


@pytest.mark.parametrize(
    "day", ["20/05/2024", "2024-05-20", "May 20th, 2024", "lunedì 20 maggio 2024", "20-May-2024"]
)
def test_dates_are_read_in_any_style(day):
    assert draft(OPENING.replace("20 May 2024", day)).event["ex_date"] == "2024-05-20"


def test_what_is_absent_is_named_and_left_out():
    event, findings = draft(OPENING + "A rights issue. The new lot will be announced later.")
    assert event.keys().isdisjoint({"terms", "k"})
    assert event["standard_lot"] == "pending"
    assert "the terms (rights): held, new, price" in findings.gaps


@pytest.mark.parametrize(
    ("right", "wrong", "warning"),
    [
        (" of EUR 0.40", "", "ordinary dividend is named with no amount"),
        ("Monday 20", "Tuesday 20", "2024-05-20 is a Monday"),
        ("Friday 17", "Thursday 16", "the cum date is 2024-05-17"),
        ("Tuesday 21", "Wednesday 22", "the pay date is 2024-05-21"),
        ("Officine Lario cum", "Cantieri Adda cum", "another company"),
        ("OFLA\t3", "ADDA\t3", "ADDA is no class of OFL"),
        ("The shares go ex on Monday 20 May 2024.", "", "2024-05-20 is the trading day after"),
        ("0.40.", "0.40. Il dividendo straordinario è di 1,52 euro.", "disagrees on terms.amount"),
        ("0.40.", "0.40. Options exercised up to 14 May stay as they are.", "cut-off"),
        ("0.40.", "0.40. K = 0.5; Lot = 500 x 1/K = 900", "give 1000"),
    ],
)
def test_a_slip_is_a_warning_that_quotes_it(right, wrong, warning):
    [given] = draft(as_text().replace(right, wrong)).findings.warnings
    assert warning in given
    assert ': "' in given


def test_a_k_that_contradicts_the_terms_leaves_both_out():
    event, findings = draft(OPENING + "A 2-for-1 split. K = 0.25")
    assert event.keys().isdisjoint({"terms", "k"})
    assert "0.500000" in findings.warnings[0]
