"""The currencies that a workbook shows through number formats, which calamine does not give."""

import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse

from .units import currencies_in

Shown = dict[str, dict[int, str]]
"""By column letter, and then by line."""
_LOCALE = re.compile(r"\[\$([^\]-]*)[^\]]*\]")
_NOT_SHOWN = re.compile(r"\[[^\]]*\]|[_*].|[\\\"]")
_PLACE = re.compile(r"([A-Z]+)([0-9]+)")


def shown_currencies(archive: zipfile.ZipFile, sheet: str) -> Shown:
    shown: Shown = defaultdict(dict)
    if styles := _currency_styles(archive):
        for cell in _elements(archive, _part_of(archive, sheet), "c"):
            currency = styles.get(cell.get("s", "0"))
            if currency and (place := _PLACE.fullmatch(cell.get("r", ""))):
                shown[place[1]][int(place[2])] = currency
    return shown


def currencies_shown(number_format: str) -> list[str]:
    return currencies_in(_NOT_SHOWN.sub("", _LOCALE.sub(r"\1", number_format)))


def _currency_styles(archive: zipfile.ZipFile) -> dict[str, str]:
    formats, styles = {}, {}
    for sheet in _elements(archive, "xl/styles.xml", "styleSheet"):
        for each in sheet.iterfind("{*}numFmts/{*}numFmt"):
            formats[each.get("numFmtId")] = currencies_shown(each.get("formatCode", ""))
        for number, each in enumerate(sheet.iterfind("{*}cellXfs/{*}xf")):
            if currencies := formats.get(each.get("numFmtId")):
                styles[str(number)] = currencies[0]
    return styles


def _part_of(archive: zipfile.ZipFile, sheet: str) -> str:
    links = [
        value
        for each in _elements(archive, "xl/workbook.xml", "sheet")
        for name, value in each.items()
        if each.get("name") == sheet and name.endswith("}id")
    ]
    for each in _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship"):
        if each.get("Id") in links:
            target = each.get("Target", "")
            return target[1:] if target.startswith("/") else f"xl/{target}"
    return ""


def _elements(archive: zipfile.ZipFile, part: str, tag: str) -> Iterator[Element]:
    if part in archive.namelist():
        with archive.open(part) as file:
            for _, element in iterparse(file):
                name = element.tag.rpartition("}")[2]
                if name == tag:
                    yield element
                if name in (tag, "row"):
                    element.clear()
