"""Profiles, the brokers' that are shipped, and `exdate inspect`. The rows are illustrative."""

import pytest

from exdate.errors import UsageError
from exdate.files.profiles import load_profile
from tests.support.commands import exdate
from tests.support.events import CUM, read_lines, trade

FIRM = "Tag;Nr;Buch;Papier;Art;Stück\n14.10.22;7;HOUSE;C1;K;10\n14.10.22;8;HOUSE;C1;Zins;1\n"
PROFILE = """
type = "trade"
id = ["Tag", "Nr"]
set = { underlying = "ACME" }
columns = { Tag = "date", Buch = "account", Papier = "series", Art = "side", "Stück" = "quantity" }
values.Art = { K = "buy", "Z*" = "skip" }
"""
OSI = "ACME231215C00020000"


@pytest.fixture
def profile(tmp_path):
    def written(text):
        (path := tmp_path / "firm.toml").write_text(text)
        return [load_profile(path)]

    return written


def test_a_profile_maps_columns_and_values_and_builds_ids(read, profile):
    said = []
    assert read(FIRM, profiles=profile(PROFILE), warn=said.append) == [trade(f"{CUM}/7")]
    assert [each.partition(": ")[2] for each in said] == [
        "the profile skips rows: 1 with Art 'Zins'."
    ]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("colums = {}", "colums: is not a known field"),
        ("set.lot = 0.1", "in quotes"),
        ("type = ", "firm.toml: Invalid value"),
        (PROFILE.replace('"series"', '"isn"'), r"\[columns\]: 'isn' is not a field"),
        (PROFILE.replace('"buy"', '{ quantity = "x" }'), "quantity: 'x' is not a number"),
    ],
)
def test_a_bad_profile_is_refused_with_its_line(read, profile, text, said):
    with pytest.raises(UsageError, match=said):
        read(FIRM, profiles=profile(text))


@pytest.mark.parametrize(
    "option",
    [
        {"columns": {"Book": "account"}},
        {"constants": {"account": "A"}},
        {"constants": {"underlying": "OTHER"}},
        {"ignored": ["Notes"]},
        {"id_columns": ["Date", "Nr"]},
        {"statement": "accounts"},
        {"sheet": "Prices"},
        {"profiles": [load_profile("schwab")]},
    ],
)
def test_an_option_that_has_no_effect_is_an_error(read, option):
    with pytest.raises(UsageError, match="has no effect"):
        read(f"Ticker,Date,Price\nACME,{CUM},9", **option)


BROKERS = {
    "tastytrade": (
        "Date,Type,Sub Type,Action,Symbol,Instrument Type,Quantity,Average Price,Multiplier,"
        "Root Symbol,Underlying Symbol,Expiration Date,Strike Price,Call or Put,Order #\n"
        f"{CUM}T16:31:40+0200,Trade,Sell to Open,SELL_TO_OPEN,ACME  231215C00020000,Equity Option,"
        "3,10.00,100,ACME,ACME,12/15/23,20,CALL,1\n"
        f"{CUM}T17:00:00+0200,Trade,Buy to Open,BUY_TO_OPEN,ACME,Equity,100,-20,,,,,,,2\n"
        f"{CUM}T23:00:00+0200,Receive Deliver,Assignment,,{OSI},Equity Option,1,0,100,ACME,ACME,"
        "12/15/23,20,CALL,\n",
        [
            {"side": "sell", "effect": "open", "quantity": 3, "series": OSI, "date": CUM},
            {"type": "assignment", "quantity": 1},
        ],
    ),
    "schwab": (
        "Date,Action,Symbol,Description,Quantity,Price,Fees & Comm,Amount\n"
        "10/03/2022,Exchange or Exercise,ACME1 12/15/2023 20.00 C,,-2,,,\n"
        "10/03/2022,Buy,ACME,,200,$20.00,,-$4000.00\n",
        [{"type": "exercise", "quantity": 2, "date": "2022-10-03", "underlying": "ACME"}],
    ),
    "directa": (
        "Conto : 00000\n\nData operazione,Data valuta,Tipo operazione,Ticker,Isin,Protocollo,"
        "Descrizione,Quantità,Importo euro,Importo Divisa,Divisa,Riferimento ordine\n"
        "03-10-2022,04-10-2022,Vendita,ACME3L20,C1,,,2,200.00,0,EUR,R1\n"
        "03-10-2022,04-10-2022,Commissioni,ACME3L20,C1,,,0,-5.00,0,EUR,R1\n",
        [{"side": "sell", "quantity": 2, "date": "2022-10-03", "underlying": "ACME"}],
    ),
    "degiro": (
        "Date,Time,Product,ISIN,Reference exchange,Venue,Quantity,Price,,Local value,,Order ID\n"
        '03-10-2022,09:31,ACME C20.00 15DEC23,C1,ERX,XEUR,-2,"0,7900",EUR,"158,00",EUR,o1\n',
        [{"side": "sell", "quantity": 2, "date": "2022-10-03", "series": "C1"}],
    ),
    "ibkr-positions": (
        "AssetClass,Symbol,ISIN,Strike,Expiry,Put/Call,ReportDate,Quantity,MarkPrice,LevelOfDetail\n"
        "OPT,X,,20,20231215,P,20221014,-3,1,SUMMARY\nOPT,X,,20,20231215,P,20221014,-3,1,LOT\n"
        "FUT,Y,,,20231215,,20221014,2,20,SUMMARY\nSTK,ACME,IT01,,,,20221014,100,20,SUMMARY\n",
        [
            {"kind": "put", "strike": "20", "long": 0, "short": 3, "as_of": "end"},
            {"kind": "future", "expiry": "2023-12-15", "long": 2},
        ],
    ),
}


@pytest.mark.parametrize("name", BROKERS)
def test_a_brokers_export_is_known_by_its_headings(read, name):
    (content, wanted), said = BROKERS[name], []
    constants = {"account": "A"} | ({} if name == "schwab" else {"underlying": "ACME"})
    events = read(content, constants=constants, warn=said.append)
    assert [{f: e[f] for f in w} for e, w in zip(events, wanted, strict=True)] == wanted
    assert f"the {name} profile" in said[0]


def test_inspect_shows_the_columns_and_writes_a_profile_that_reads_the_same(read, tmp_path):
    content = f'Trade ID,"Bo""ok",Date,ISIN,Action,Qty,Desk\nT1,HOUSE,{CUM},C1,Buy,10,Milan\n'
    path, options = tmp_path / "new.toml", ["--column", 'Bo"ok=account', "--set", "underlying=ACME"]
    done = exdate("inspect", "-", *options, "--write-profile", path, stdin=content)
    fields = [each["field"] for each in read_lines(done.stdout)]
    assert fields == ["id", "account", "date", "series", "side", "quantity", None]
    assert ("'Action' is side" in done.stderr, "1 × trade" in done.stderr) == (True, True)
    assert read(content, profiles=[load_profile(path)]) == [trade()]
