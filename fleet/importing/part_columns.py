"""The columns of a storeroom's lists, and the headings that other programs and home-made sheets give them."""

from collections.abc import Collection
from dataclasses import replace

from fleet.importing.kinds import PART_NUMBER_HEADINGS, VEHICLE
from fleet.tables import Column
from fleet.tables.headers import heading_key
from fleet.tables.layout import Match
from fleet.tables.measures import AMOUNTS, DAYS, MONEY


def headings(text: str) -> tuple[str, ...]:
    """Headings that are separated by commas, the surest first."""
    return tuple(text.split(", "))


PART_NUMBER = Column(
    "part_number",
    required=True,
    aliases=PART_NUMBER_HEADINGS,
    fallbacks=headings("part, item, material, article, code, number, product, stock item, spare part"),
)
# The columns that say what a part is. Each fills the field of its name, but for `price_per`.
PART_DETAILS = (
    Column(
        "name",
        aliases=headings(
            "part name, item name, product name, part description, item description, product description, "
            "material description, stock description, description, desc, descr, short text, designation, "
            "nomenclature"
        ),
        fallbacks=headings("part, item, material, article, product"),
    ),
    Column(
        "unit",
        aliases=headings(
            "uom, u/m, unit of measure, unit of measurement, measurement unit, base unit of measure, "
            "base unit, bun, unit of issue, issue unit, stock unit, unit of sale"
        ),
        own_default=True,
    ),
    Column(
        "supplier",
        aliases=headings(
            "supplier name, vendor, vendor name, preferred supplier, preferred vendor, primary supplier, "
            "primary vendor, main supplier, default supplier, default vendor"
        ),
        fallbacks=headings("supplier a/c, supplier code, vendor code, vendor number, vendor no, vendor id"),
    ),
    Column(
        "lead_time_days",
        "number",
        aliases=headings(
            "lead time, supplier lead time, vendor lead time, delivery time, planned delivery time, "
            "planned deliv time, pl deliv time, delivery lead time, lead, lt"
        ),
        measures=DAYS,
    ),
    Column(
        "pack_size",
        "number",
        aliases=headings(
            "pack qty, pack quantity, pack, package qty, package quantity, package size, qty per pack, "
            "quantity per pack, units per pack, box qty, box quantity, case qty, case size, case pack, "
            "order multiple, standard pack, std pack"
        ),
        measures=AMOUNTS,
    ),
    Column(
        "min_order",
        "number",
        aliases=headings(
            "moq, minimum order, min order qty, min order quantity, minimum order qty, "
            "minimum order quantity, minimum lot size, min lot size"
        ),
        measures=AMOUNTS,
    ),
    # What the fleet pays comes before a price, which in an accounting package may be the selling price.
    Column(
        "unit_cost",
        "number",
        aliases=headings(
            "cost price, purchase price, cost per unit, cost each, last cost, last cost price, "
            "last purchase price, unit price, price per unit, price each, average cost, avg cost, "
            "average unit cost, average cost price, moving average price, moving price, standard cost, "
            "std cost, standard price, net price, price"
        ),
        fallbacks=headings("cost, list price"),
        measures=MONEY,
    ),
    Column("price_per", "number", aliases=headings("price unit"), extra=True),
    Column("service_level", "number"),
)
SUPPLIER_PART_NUMBER = Column(
    "supplier_part_number",
    aliases=headings(
        "supplier part no, supplier part code, supplier item number, supplier sku, vendor part number, "
        "vendor part no, vendor item number, vendor item no, vendor sku"
    ),
)
# What the buyer asks of a stock plan.
PLAN_TERMS = (
    Column("critical", "flag", aliases=headings("critical part, is critical, critical spare")),
    Column("pinned_level", "number", measures=AMOUNTS),
)
# The user's own min/max rule.
OWN_LIMITS = (
    Column(
        "min_stock",
        "number",
        aliases=headings(
            "reorder point, reorder level, order point, rop, minimum stock, min stock level, "
            "minimum stock level, min level, minimum level, min on hand, min qty, minimum qty, "
            "min quantity, minimum quantity, stock min, min, minimum"
        ),
        measures=AMOUNTS,
    ),
    Column(
        "max_stock",
        "number",
        aliases=headings(
            "maximum stock, max stock level, maximum stock level, max level, maximum level, max on hand, "
            "max qty, maximum qty, max quantity, maximum quantity, stock max, order up to level, max, maximum"
        ),
        measures=AMOUNTS,
    ),
)
KIT = (
    Column("component", aliases=headings("component name"), telling=True),
    Column("model", aliases=headings("vehicle model"), own_default=True),
    Column("position", own_default=True),
)
KIT_QUANTITY = Column(
    "quantity",
    "number",
    aliases=headings("qty, qty per vehicle, kit quantity, kit qty"),
    measures=AMOUNTS,
    own_default=True,
)
STORE = Column(
    "depot",
    aliases=headings(
        "warehouse, warehouse name, warehouse code, whse, store, storeroom, store name, site, branch, "
        "garage, facility, plant"
    ),
)


def brought_along(*columns: Column) -> tuple[Column, ...]:
    """Columns of another kind of file, which are read if they are there."""
    return tuple(replace(column, extra=True, telling=False, required=False) for column in columns)


def names_stores(columns: Collection[str]) -> bool:
    """Whether a table may have a row for each store. Its min and max are then the store's, not the part's."""
    return STORE.name in columns or "location" in columns


def names_vehicles(match: Match) -> bool:
    """Whether the table is about vehicles, and so no list of a storeroom, whatever else it names."""
    if VEHICLE.name in match.defaults and "date" in match.columns:
        return True
    return any(heading_key(name) in match.headings for name in (VEHICLE.name, *VEHICLE.aliases))
