"""However a table is saved, it gives what the clean JSON Lines give, or says why it cannot."""

import csv
import io
import json
import zipfile
from datetime import date

import pytest
import xlsxwriter

from exdate.errors import UsageError
from exdate.files.tables import workbook
from tests.support.commands import EXAMPLES, exdate
from tests.support.events import read_lines, trade
from tests.support.market import Market

FACTS = [
    {
        name: {"HOUSE": "007", "CLIENT": "Società"}.get(str(value), value)
        for name, value in fact.items()
    }
    for path in EXAMPLES
    for fact in read_lines(path.read_text())
]
NUMBERS = (
    "price",
    "lot",
    "strike",
    "shares",
    "quantity",
    "long",
    "short",
    "amount",
    "margin",
    "interval",
    "adjustment",
)
DATES = ("date", "expiry", "listed")


def flat(fact, path=""):
    for name, value in fact.items():
        yield from (
            flat(value, f"{path}{name}.") if isinstance(value, dict) else [(path + name, value)]
        )


def grid(number=str, day=str, word=str, heading=str):
    rows = [dict(flat(fact)) for fact in FACTS]
    names = list(dict.fromkeys(name for row in rows for name in row))

    def cell(name, value):
        if name.endswith(DATES):
            return day(date.fromisoformat(value))
        if name.endswith(NUMBERS) and value != "pending":
            return number(value)
        return word(value) if name in ("type", "side", "kind", "effect", "terms.kind") else value

    return [
        [heading(n) for n in names],
        *([cell(n, row[n]) if n in row else "" for n in names] for row in rows),
    ]


def as_csv(rows, separator=",", encoding="utf-8", **options):
    csv.writer(text := io.StringIO(), delimiter=separator, **options).writerows(rows)
    return text.getvalue().encode(encoding)


def as_xlsx(*sheets, at=(0, 0), number_format=None):
    book = xlsxwriter.Workbook(
        content := io.BytesIO(), {"default_date_format": "dd/mm/yy", "in_memory": True}
    )
    style = number_format and book.add_format({"num_format": number_format})
    for rows in sheets:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(at[0] + number, at[1], row, style)
    book.close()
    return content.getvalue()


def italian(number):
    whole, _, decimals = str(number).partition(".")
    return f"{int(whole):,}".replace(",", ".") + (f",{decimals}" if decimals else "")


TITLE = [["Positions by account, series and date"], []]
SAVED = {
    "comma": as_csv(grid()),
    **{
        name: as_csv(grid(), encoding=name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "tab": as_csv(grid(), "\t"),
    "old Mac": as_csv(grid(), lineterminator="\r"),
    "all quoted": as_csv(grid(), quoting=csv.QUOTE_ALL),
    "Italian Excel": b"sep=;\r\n" + as_csv(grid(italian, lambda d: f"{d:%d/%m/%Y}"), ";", "cp1252"),
    "decimal commas in quotes": as_csv(grid(italian)),
    "thousands commas": as_csv(grid(lambda n: italian(n).translate({44: 46, 46: 44}))),
    **{
        spelling: as_csv(grid(day=lambda d, spelling=spelling: d.strftime(spelling)))
        for spelling in (
            "%Y%m%d",
            "%d-%b-%Y",
            "%d-%b-%y",
            "%m/%d/%Y",
            "%d.%m.%y",
            "%B %d, %Y",
            "%Y/%m/%d 00:00:00",
        )
    },
    "Excel's day numbers": as_csv(grid(day=lambda d: (d - date(1899, 12, 30)).days)),
    "capitals": as_csv(
        grid(word=str.upper, heading=lambda n: n if "." in n else n.replace("_", " ").upper())
    ),
    "headings as words": as_csv(grid(heading=lambda n: n.replace(".", " ").replace("_", " "))),
    "initials": as_csv(
        grid(word=lambda w: w[0].upper() if w in ("buy", "sell", "call", "put") else w.title())
    ),
    "bare terms": as_csv(
        grid(
            heading=lambda n: n if n in ("terms.kind", "terms.price") else n.removeprefix("terms.")
        )
    ),
    "untidy": as_csv(
        [*TITLE, *(r for row in grid() for r in ([f" {c}\xa0" for c in row[::-1]], ["", ""]))], ";"
    ),
    "workbook": as_xlsx(grid(float, lambda d: d)),
    "workbook of text, offset": as_xlsx([*TITLE, *grid(italian)], at=(3, 2)),
    "workbook in sheets": as_xlsx(
        [["Read me"]], grid(float)[:30], grid(float)[:1] + grid(float)[30:], []
    ),
    "JSON array": json.dumps(FACTS),
    "JSON array, laid out": json.dumps(FACTS, indent=2, ensure_ascii=False).encode("utf-16"),
    "JSON objects, laid out": "\n".join(json.dumps(fact, indent=1) for fact in FACTS),
    "JSON Lines from Windows": "\r\n\r\n".join(map(json.dumps, FACTS)).encode("utf-16"),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_the_examples_saved_another_way_give_the_same_outputs(read, content):
    market = Market(*read(content))
    assert market.history == Market(*FACTS).history
    assert market.cash(ex_date="2021-02-01") == {"007": "-8.10", "Società": "8.10"}


HEAD = "underlying;id;date;account;series;side;quantity\n"


def row(id="T1", date="2022-10-14", account="HOUSE", side="buy", quantity="10"):
    return f"ACME;{id};{date};{account};C1;{side};{quantity}\n"


def test_synonyms_a_users_mapping_and_constants(read):
    said = []
    content = "Trade ID,Book,ISIN,B/S,Qty,Price,Trader\nT1,HOUSE,C1,B,10,n/a,someone\n"
    constants = {"underlying": "ACME", "date": "2022-10-14"}
    assert read(content, columns={"book": "account"}, constants=constants, warn=said.append) == [
        trade()
    ]
    assert ["'Trader'" in said[0], "(Price) is not read for trade rows" in said[1]] == [True, True]


@pytest.mark.parametrize(
    ("content", "wanted"),
    [
        (
            "underlying,ISIN,class,Type,expiry,lot\nA,F1,2A,Future,2022-12-16,100",
            {"type": "series", "id": "F1", "kind": "future"},
        ),
        (
            "underlying,date,account,series,long,short\nA,2022-10-14,B,C1,,5",
            {"type": "position", "long": 0, "short": 5},
        ),
        ("underlying,date,price\nA,2022-10-14,€ 9.90", {"type": "price", "price": "9.90"}),
        (
            "underlying,id,date,account,class,shares\nA,D,2022-10-14,B,A,(1 500)",
            {"type": "deposit", "shares": -1500},
        ),
        (
            "underlying;id;ex date;kind;held;new;price;classes.A1.margin_interval\n"
            "A;R;2022-10-17;Rights;3;374;2,00;27,25%",
            {
                "terms": {"kind": "rights", "held": "3", "new": "374", "price": "2.00"},
                "classes": {"A1": {"margin_interval": "0.2725"}},
            },
        ),
        (
            'underlying,id,ex_date,terms\nA,D,2022-10-17,"{""kind"":""demerger"",""value"":0.10}"',
            {"terms": {"kind": "demerger", "value": "0.10"}},
        ),
    ],
)
def test_the_columns_tell_the_type(read, content, wanted):
    [event] = read(content)
    assert wanted.items() <= event.items()


@pytest.mark.parametrize(
    ("content", "said", "option", "field", "value"),
    [
        (
            HEAD + row(date="03/05/2022"),
            "'03/05/2022'.*line 2, column C.*--date-order dmy",
            {"date_order": "mdy"},
            "date",
            "2022-03-05",
        ),
        (
            HEAD + row(date="22-10-14"),
            "--date-order ymd",
            {"date_order": "ymd"},
            "date",
            "2022-10-14",
        ),
        (
            HEAD + row(quantity="1,000"),
            "'1,000'.*--decimal-mark point",
            {"decimal_mark": "."},
            "quantity",
            1000,
        ),
        (
            HEAD + row(date="13/05/2022") + row(date="05/13/2022"),
            "differs within one file",
            {"date_order": "dmy"},
            "date",
            "2022-05-13",
        ),
        (
            HEAD.replace("side", "note") + row(),
            "give --type",
            {"type": "exercise"},
            "type",
            "exercise",
        ),
        (
            (HEAD + row(account="Москва")).encode("cp1251"),
            "line 2.*--encoding",
            {"encoding": "cp1251"},
            "account",
            "Москва",
        ),
        (
            HEAD.replace("quantity", "qty;volume") + row(quantity="1;2"),
            "both 'qty' and 'volume'",
            {"columns": {"volume": "quantity"}},
            "quantity",
            2,
        ),
    ],
)
def test_what_cannot_be_decided_stops_and_names_the_option_that_settles_it(
    read, content, said, option, field, value
):
    with pytest.raises(UsageError, match=said):
        read(content)
    assert read(content, **option)[0][field] == value


def test_one_clear_value_anywhere_decides_for_the_whole_file(read):
    first, *_ = read(
        HEAD
        + row(date="03/05/2022", quantity="1.000")
        + row() * 500
        + row(date="14/10/2022", quantity="2,0")
    )
    assert (first["date"], first["quantity"]) == ("2022-05-03", 1000)


@pytest.mark.parametrize(
    ("bad", "said"),
    [
        (row(quantity="ten"), "column G (quantity): 'ten' is not a number"),
        (row(quantity="1.5"), "column G (quantity): '1.5' must be a whole number"),
        (row(quantity="-1"), "column G (quantity): must be greater than 0"),
        (row(date="31/02/2022"), "column C (date): '31/02/2022' is not a date"),
        (row(side="hold"), "column F (side): must be 'buy' or 'sell'"),
        (row(account=""), "column D (account): is missing"),
        (row(account="#N/A"), "is a spreadsheet's error"),
        (row(id="1.23457E+17"), "a spreadsheet has shortened"),
        (row(quantity="1;5"), "column H has no heading"),
    ],
)
def test_a_bad_row_is_reported_with_its_line_and_column(read, bad, said):
    (line, problem), good = read("Title\n\n" + HEAD + bad + HEAD + row())
    assert (line, good) == (4, trade())
    assert said in problem


def zipped(**parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(f"xl/{name}.xml", part)
    return content.getvalue()


REFUSED = {
    "no header": "a,b\n1,2\n",
    "line 2: a quote opens": HEAD + row(account='"HOUSE') + row() + row(),
    "line 3: not valid JSON": '[\n {"a": 1},\n {"a": }\n]',
    "at the end of the file": '[{"a": 1}',
    "old or password-protected": b"\xd0\xcf\x11\xe0" + bytes(600),
    "is damaged": as_xlsx(grid())[:3000],
    "unpacks to more than": zipped(workbook=bytes(5 << 20)),
    "spans more than": as_xlsx([["a"], *[[]] * 100_000, [*[""] * 16_000, "far"]]),
    "cell A1 holds an error": zipped(workbook="", sheet='<c r="A1" t="e"><v>#N/A</v></c>'),
}


@pytest.mark.parametrize(("said", "content"), REFUSED.items(), ids=REFUSED)
def test_a_file_that_cannot_be_read_is_refused_whole(read, monkeypatch, said, content):
    monkeypatch.setattr(workbook, "UNPACKED_BYTES", 4 << 20)
    with pytest.raises(UsageError, match=said):
        read(content)


def test_a_workbooks_numbers_are_what_the_user_saw(read):
    prices = as_xlsx(
        [["underlying", "date", "price"], *(["A", 44848, each] for each in (2.15, 0.1 + 0.2, 1e-7))]
    )
    assert [(each["date"], each["price"]) for each in read(prices)] == [
        ("2022-10-14", p) for p in ("2.15", "0.3", "0.0000001")
    ]
    rows = [HEAD.strip().split(";"), ["ACME", 12, "2022-10-14", 7, "C1", "buy", 10]]
    assert read(as_xlsx(rows)) == [trade("12", account="7")]
    [(line, problem)] = read(as_xlsx(rows, at=(2, 1), number_format="000"))
    assert (line, "column E (account): '7' may not be what the sheet shows" in problem) == (4, True)


def test_a_line_of_any_length_is_rejected_alone(read):
    assert read('{"a":"' + "x" * 3_000_000 + '"}\n' + json.dumps(trade())) == [
        (1, "too large"),
        trade(),
    ]


def test_on_the_command_line_a_pipe_will_do_and_doubt_stops_everything(tmp_path):
    table = HEAD + row(date="03/05/2022") + row("T2", quantity="x")
    done = exdate("run", EXAMPLES[0], "-", "--out", tmp_path / "books", stdin=table, status=2)
    assert (done.stdout, (tmp_path / "books").exists()) == ("", False)
    alert, rejected = read_lines(
        exdate("run", "-", "--date-order", "dmy", stdin=table, status=1).stdout
    )
    assert ("2022-05-03" in alert["message"], rejected["origin"]) == (
        True,
        {"file": "-", "line": 3},
    )


def test_names_that_look_alike_and_an_empty_file_are_warned_of(read):
    said = []
    read(HEAD + row() + row("T2", account="House"), warn=said.append)
    assert read("", warn=said.append) == []
    assert said[0] == "'HOUSE' and 'House' look alike, but are not one account."
    assert said[1].endswith("is empty.")
