"""The five reference events, against the notices of Borsa Italiana and its clearing house.

Buzzi: CC&G, 28 January 2021. Mediaset: CC&G, 15 July 2021. Saipem: Euronext Clearing, 19 May 2022.
BMPS: Borsa Italiana 36071 of 20 September 2022, and Euronext Clearing, 13 October 2022.
"""

import pytest

from tests.support.commands import EXAMPLES, FIXTURES
from tests.support.consumer import pick
from tests.support.events import by_value, read_lines
from tests.support.market import Market
from tests.support.reference import assert_bmps_rights

COLUMNS = (
    *("class", "share", "lot", "class_group", "product_group"),
    *("margin_interval", "straddle_margin", "minimum_margin", "short_option_adjustment"),
)
# Mediaset's adjusted lot follows from an illustrative share price.
CLASS_TABLES = {
    "2021-02-01": """
        BZU     ex        100   BZU    BZU  0.1625  12   40  0.20
        BZU1    adjusted  104   BZU1   BZU  0.1625  12   40  0.20
        BZUA    cum       100   BZUA   BZU  -       -    -   -
        2BZU    ex        100   BZU    BZU  0.1625  12   40  -
        2BZU1   adjusted  104   BZU    BZU  0.1625  12   40  -""",
    "2021-07-19": """
        MS      ex        1000  MS     MED  0.1625  100  18  0.20
        MS1     adjusted  1115  MS     MED  0.1625  120  21  0.20
        MSA     cum       1000  MSA    MED  0.1625  100  18  0.20
        2MS     ex        1000  MS     MED  0.1625  100  18  0.20
        2MS1    adjusted  1115  MS     MED  0.1625  120  21  0.20""",
    "2022-05-23": """
        SPM     ex        1000  SPM    SPM  0.34    60   15  0.20
        SPM1    adjusted  210   SPM    SPM  0.34    30   15  0.20
        SPMA    cum       1000  SPMA   SPM  0.34    60   15  0.20
        2SPM    ex        1000  SPM    SPM  0.34    60   15  0.20
        2SPM1   adjusted  210   SPM    SPM  0.34    30   15  0.20""",
    "2022-09-26": """
        BMPS    ex        1     BMPS   MPS  -       -    -   -
        BMPS1   adjusted  1     BMPS   MPS  -       -    -   -
        BMPSA   cum       100   BMPSA  MPS  -       -    -   -
        2BMPS   ex        1     BMPS   MPS  -       -    -   -
        2BMPS1  adjusted  1     BMPS   MPS  -       -    -   -""",
    "2022-10-17": """
        BMPS    ex        -     BMPS   MPS  0.2725  200  2   0.20
        2BMPS   ex        -     BMPS   MPS  0.2725  200  2   -
        BMPS1   adjusted  5     BMPS   MPS  0.2725  200  2   0.20
        BMPS2   adjusted  5     BMPS   MPS  0.2725  200  2   0.20
        2BMPS1  adjusted  5     BMPS   MPS  0.2725  200  2   -
        2BMPS2  adjusted  5     BMPS   MPS  0.2725  200  2   -
        BMPSA   cum       1     BMPSA  MPS  0.2725  -    1   0.20
        BMPSB   cum       1     BMPSB  MPS  0.2725  -    1   0.20""",
}


@pytest.fixture(scope="module")
def market():
    return Market(*(fact for path in EXAMPLES for fact in read_lines(path.read_text())))


@pytest.mark.parametrize(
    ("underlying", "dates", "k", "lots"),
    [
        ("BZU", ("2021-01-29", "2021-02-01", "2021-02-02"), "0.963109", ("100", "104")),
        ("MS", ("2021-07-16", "2021-07-19", "2021-07-20"), "0.896552", ("1000", "1115")),
        ("SPM", ("2022-05-20", "2022-05-23", "2022-05-24"), "4.761905", ("1000", "210")),
        ("BMPS", ("2022-09-23", "2022-09-26", "2022-09-27"), "100.000000", ("100", "1")),
        ("BMPS", ("2022-10-14", "2022-10-17", "2022-10-18"), "0.208370", ("1", "5")),
    ],
)
def test_k_lot_and_dates(market, underlying, dates, k, lots):
    adjustment = market.one("adjustment", underlying=underlying, ex_date=dates[1])
    assert pick(adjustment, "cum_date", "ex_date", "pay_date", "k", "status") == (
        *dates,
        k,
        "applied",
    )
    assert {
        pick(each, "old_lot", "lot") for each in market.all("series_defined", ex_date=dates[1])
    } == {lots}


@pytest.mark.parametrize(("ex_date", "table"), CLASS_TABLES.items(), ids=CLASS_TABLES)
def test_class_tables_and_margin_parameters(market, ex_date, table):
    rows = (line.split() for line in table.strip().splitlines())
    expected = {tuple(None if cell == "-" else cell for cell in row) for row in rows}
    assert {
        pick(each, *COLUMNS) for each in market.all("class_defined", ex_date=ex_date)
    } == expected


def test_the_examples_are_clean_and_balanced(market):
    assert market.reasons() == market.reasons("rejected") == []
    amounts = [by_value(each["amount"]) for each in market.all("cash_differential")]
    assert (len(amounts), sum(amounts)) == (8, 0)


def test_the_bmps_rights_issue_in_full():
    assert_bmps_rights(Market(*read_lines((FIXTURES / "bmps-rights.facts.jsonl").read_text())))
