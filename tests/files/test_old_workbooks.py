"""XLS and ODS are held to what XLSX is."""

import io
import zipfile
from datetime import date

import pytest
import xlwt

from exdate.errors import UsageError
from tests.support.events import price

HEAD = ["Ticker", "Date", "Price"]


def as_xls(value=2.15, number_format="General"):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Prices")
    for index, heading in enumerate(HEAD):
        sheet.write(1, index, heading)
    sheet.write(2, 0, "ACME")
    sheet.write(2, 1, date(2022, 10, 14), xlwt.easyxf(num_format_str="DD/MM/YY"))
    if value is None:
        sheet.row(2).set_cell_error(2, "#N/A!")
    else:
        sheet.write(2, 2, value, xlwt.easyxf(num_format_str=number_format))
    book.save(content := io.BytesIO())
    return content.getvalue()


def ods_content(cell='office:value-type="float" office:value="2.15"', repeats=1):
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    spaces = " ".join(
        f'xmlns:{each}="urn:{each}"' for each in ("office", "table", "text", "calcext")
    )
    return (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        '<table:table table:name="Prices"><table:table-row><table:table-cell/></table:table-row>'
        f"<table:table-row>{''.join(map(text.format, HEAD))}</table:table-row>"
        f'<table:table-row table:number-rows-repeated="{repeats}">{text.format("ACME")}'
        '<table:table-cell office:value-type="date" office:date-value="2022-10-14"/>'
        f"<table:table-cell {cell}/></table:table-row>"
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    ).encode()


def as_ods(content):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", content)
    return saved.getvalue()


def test_they_open_and_keep_their_currencies(read):
    assert read(as_xls()) == read(as_ods(ods_content())) == [price("2.15")]
    pounds = ods_content('office:value-type="currency" office:currency="GBP" office:value="2.15"')
    assert read(as_xls(2.15, '"£"0.00')) == read(as_ods(pounds)) == [price("2.15", currency="GBP")]


REFUSED = [
    (as_xls(None), "cell C3 holds an error"),
    (as_ods(ods_content('calcext:value-type="error" office:value-type="string"')), "C3 holds an"),
    (as_ods(ods_content(repeats=10**9)), "spans more than"),
]


@pytest.mark.parametrize(("content", "said"), REFUSED, ids=["xls", "ods", "repeats"])
def test_errors_and_endless_repeats_are_refused(read, content, said):
    with pytest.raises(UsageError, match=said):
        read(content)
