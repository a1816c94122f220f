"""What people call their columns and rows, in the common European languages."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_CALENDAR = {
    "date": _set("date dates datum fecha data dato datetime timestamp ds dt дата 日期 日付"),
    "year": _set("year years yr fy jahr annee an ano anno jaar ar rok год 年"),
    "quarter": _set("quarter qtr quartal trimestre kwartaal kvartal квартал"),
    "month": _set("month months mth mnth monat mois mes mese maand maned manad месяц 月"),
    "week": _set("week weeks wk kw cw woche kalenderwoche semaine semana settimana uke vecka"),
    "day": _set("day days tag jour dia giorno dag день 日"),
    "period": _set("period periods periode periodo time zeit t k step bucket период"),
    "other": _set("weekday wochentag dow weekend hour hr minute season dayofweek dayofyear"),
}
_FILLERS = _set(
    "of the de du del der per no nr num number id code key name iso fiscal calendar cal start "
    "end ending starting beginning commencing index"
)
_INDEX = _set("index idx row rows rownames unnamed no nr n sr sl s line pos obs serial")
ITEM = _set(
    "item items sku skus product products part parts article articles material materials "
    "artikel produkt produit producto produto prodotto articulo articolo artikelnummer teil "
    "materialnummer sachnummer make model component series ean gtin upc asin stockcode "
    "productid itemid reference ref товар артикул 商品 品番"
)
_IDENTIFIER = _set("id code no nr num number nummer key name description desc bezeichnung")
_GROUP = _set(
    "store shop warehouse location site plant region customer client supplier vendor branch dept "
    "department category family group brand channel country state zip invoice center centre lager"
)
COUNT = _set(
    "demand quantity qty cnt units unit volume sold pieces pcs requirement requirements usage "
    "consumption menge bedarf absatz nachfrage stuck anzahl quantite demande cantidad demanda "
    "unidades quantita domanda quantidade aantal antall antal количество спрос 数量"
)
QUANTITY = COUNT | _set(
    "sales orders ordered shipped amount value actual actuals forecast ventes ventas vendite vendas"
)
_TOTAL = _set(
    "total totals subtotal subtotals sum summe gesamt gesamtsumme gesamtergebnis insgesamt "
    "zwischensumme ergebnis totale totaal totalt totaux somme suma soma summa razem итого всего "
    "合計 合计 总计 σ"
)
_TOTAL_QUALIFIERS = _set("grand sub general generale geral overall all annual yearly row column")
_STATISTIC = _set(
    "min max minimum maximum mean average avg median std stdev sd stddev variance count ytd "
    "mittelwert durchschnitt moyenne promedio media"
)
# These rule a column out wherever they stand in its name.
_DERIVED = _set(
    "normalized normalised cumulative cum cumsum cumul kumuliert rolling average avg mean ytd yoy "
    "price prices preis prix precio prezzo preco cost costs kosten revenue turnover umsatz profit "
    "margin discount pct percent percentage % temperature promotion onpromotion holiday cpi "
    "unemployment leadtime moq"
)
# These are also the names of products, so they rule a column out only if they are all its name.
_DERIVED_ALONE = _STATISTIC | _set(
    "stock inventory on hand opening closing initial safety capacity lead time rank share growth "
    "change diff trend lag scaled norm log running moving promo temp weight rate eur usd gbp"
)
_UNITS = _set(
    "unit units pcs pc piece pieces ea each kg g t tons tonnes lb lbs l litres liters m m2 m3 stk "
    "stuck box boxes cases pallets qty eur usd yyyy mm dd text number in"
)


def label_key(label: str) -> str:
    """The same for labels that differ only in letter case, spacing or Unicode form."""
    text = unicodedata.normalize("NFKC", label).replace("\u200b", "")
    return " ".join(text.casefold().split())


def fold(text: str) -> str:
    """The text in lower case, without accents."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text.casefold())
    return "".join(part for part in parts if not unicodedata.combining(part))


@lru_cache(maxsize=2**16)
def words(name: str) -> tuple[str, ...]:
    """The folded words of a name, be it ``Unit Cost``, ``unit_cost`` or ``UnitCost``."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|ID)", " ", name)
    return tuple(re.findall(r"[^\W\d_]+|\d+|%", fold(spaced)))


def core_words(name: str) -> tuple[str, ...]:
    """The words of a name, without a unit or a remark in brackets."""
    return words(re.sub(r"[(\[].*[)\]]", " ", name)) or words(name)


def calendar_role(name: str) -> str | None:
    """The part of the calendar that a column is named for: ``"date"``, ``"year"`` and so on."""
    core = [word for word in core_words(name) if word not in _FILLERS]
    roles = [role for word in core for role, names in _CALENDAR.items() if word in names]
    if (core and core[-1] in ("date", "datum")) or core[:1] in (["date"], ["fecha"]):
        return "date"
    if "".join(core) in ("yearmonth", "yyyymm", "yearweek", "yyyyww"):
        return "week" if "w" in "".join(core) else "month"
    others = [word for word in core if not any(word in names for names in _CALENDAR.values())]
    if not roles or not set(others) <= {"order", "sales", "delivery", "planning", "is"}:
        return None
    # A week of the year or a day of the month counts with its year; a day of the week does not.
    if roles[:2] in (["day", "week"], ["week", "month"], ["day", "year"]):
        return "other"
    return roles[0]


def names_index(name: str) -> bool:
    """Whether a name is one given to row numbers."""
    return set(words(name)) <= _INDEX | {"id", "x", "number", "0"}


def names_item(name: str) -> bool:
    """Whether a column is named for holding items: ``SKU`` or ``Part no.``, not ``Part A``."""
    core = set(core_words(name))
    return bool(core & ITEM) and core <= ITEM | _IDENTIFIER | {"de", "du", "nbr", "unique", "stock"}


def names_key(name: str) -> bool:
    """Whether a column is named for holding codes or groups, so that it never holds demand."""
    core = core_words(name)
    if not core or set(core) & QUANTITY - {"unit"}:
        return False
    coded = core[-1] in ("id", "code", "no", "nr", "nbr", "number") or core[-1].endswith("nummer")
    return coded or names_item(name) or set(core) <= _GROUP | _IDENTIFIER | ITEM


def names_quantity(name: str) -> bool:
    """Whether a name says that a column holds demand, and nothing of which item's."""
    core = set(core_words(name))
    return bool(core & QUANTITY) and core <= QUANTITY | {"order", "weekly", "monthly", "daily"}


def names_total(name: str) -> bool:
    """Whether a label can only be a total: ``Grand total 2024``, not ``Total Care 50 ml``."""
    core = {word for word in core_words(name) if not (word.isdigit() and len(word) == 4)}
    if core in ({"all"}, {"overall"}, {"all", "items"}, {"all", "products"}):
        return True
    return bool(core & _TOTAL) and core <= _TOTAL | _TOTAL_QUALIFIERS | QUANTITY | {"of"}


def mentions_total(name: str) -> bool:
    """Whether a label may be a total."""
    return not _TOTAL.isdisjoint(words(name)) or names_total(name)


def names_statistic(name: str) -> bool:
    """Whether a label is that of a mean, a maximum or the like."""
    core = set(words(name))
    return bool(core & _STATISTIC) and core <= _STATISTIC | QUANTITY | {"dev", "monthly", "weekly"}


def names_derived(name: str) -> bool:
    """Whether a column is named for a statistic, a price or another figure that is not demand."""
    core = {word for word in core_words(name) if not word.isdigit()}
    if (
        core & _DERIVED
        or re.search(r"[(\[]\s*[%$€£]\s*[)\]]", name)
        or {"running", "total"} <= core
    ):
        return not re.search(r"\d ?%", name)  # Milk 2% is a product.
    return bool(core & _DERIVED_ALONE) and core <= _DERIVED_ALONE | QUANTITY | {"is", "dev"}


def names_variant_of(name: str, others: Collection[tuple[str, ...]]) -> bool:
    """Whether a name is the words of another plus a qualifier, as in ``Bolt share``."""
    qualifiers = _DERIVED_ALONE - {"max"} | {"forecast"}  # A Pro Max is not derived from a Pro.
    stem = tuple(word for word in words(name) if word not in qualifiers)
    return bool(stem) and stem != words(name) and stem in others


def names_unit(cell: str) -> bool:
    """Whether a cell under the header is a unit of measure."""
    return bool(re.fullmatch(r"[(\[].*[)\]]", cell)) or set(words(cell)) <= _UNITS


def is_heading(cell: str) -> bool:
    """Whether a cell is the usual heading of a column of labels."""
    return len(cell) > 1 and (names_item(cell) or calendar_role(cell) is not None)
