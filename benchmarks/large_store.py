"""Fill an empty PostgreSQL site with a made-up store: five depots and five years of job lines.

There are 100 lines for each part number. A few numbers are in most of them, as oil and filters are.
"""

from datetime import date, timedelta

from django.db import connection

from fleet.changes import mark_changed, mark_vehicles_changed
from fleet.copying import insert_target
from fleet.importing.storing import stored_fields
from fleet.models import (
    Component,
    ComponentPart,
    Depot,
    Event,
    JobLine,
    Part,
    Position,
    Record,
    Supplier,
    Vehicle,
    VehicleModel,
)
from forecasting.models import StockCount

DEPOTS = 5
MODELS = 8
COMPONENTS = 5
DAYS = 5 * 365
LINES_A_PART = 100

# Ids run from 1 in a new database. The history of these records is left out, since nothing here reads it.
JOB_LINES = """
    SELECT 1 + vehicle vehicle_id, 1 + vehicle %% %(depots)s depot_id, 1 + part part_id,
        %(first)s::date + (n::bigint * %(days)s / %(lines)s)::int AS date,
        (1 + floor(2 * random())) * CASE part %% 20 WHEN 7 THEN 4.5 ELSE 1 END quantity,
        'J' || n / 3 reference, 'Part fitted' description, 25 AS cost
    FROM (
        SELECT n, floor(%(vehicles)s * random())::int vehicle, floor(%(parts)s * random() ^ 3)::int part
        FROM generate_series(0, %(lines)s - 1) n
    ) drawn
"""
# Every twentieth line of a component's part is a failure.
EVENTS = """
    SELECT DISTINCT vehicle_id, date, part_id component_id, part_id position_id
    FROM fleet_jobline WHERE part_id <= %(components)s AND id %% 20 = 0
"""
COUNTS = """
    SELECT part.id part_id, depot.id depot_id, floor(6 * random()) on_hand,
        %(first)s::date + %(days)s - 1 - floor(60 * random())::int AS date
    FROM fleet_part part, fleet_depot depot
"""


def insert(model: type[Record], select: str, parameters: dict[str, object]) -> None:
    """Store the rows of a query. The fields that it leaves out get their defaults."""
    fields = stored_fields(model)
    with connection.cursor() as cursor:
        cursor.execute(f"{select} LIMIT 0", parameters)
        given = {column.name for column in cursor.description}
        defaults = {field.column: field.get_default() for field in fields if field.column not in given}
        values = ", ".join(
            f"%({field.column})s" if field.column in defaults else f"made.{field.column}" for field in fields
        )
        statement = f"INSERT INTO {insert_target(model, fields)} SELECT {values} FROM ({select}) made"
        cursor.execute(statement, parameters | defaults)


def fill_store(parts: int, today: date) -> None:
    """Every part is counted in every depot. There is a vehicle for every 20 parts."""
    first, vehicles = today - timedelta(days=DAYS), parts // 20
    for model, count in ((Depot, DEPOTS), (VehicleModel, MODELS), (Supplier, 40)):
        model.objects.bulk_create(model(name=f"{model.__name__} {number + 1}") for number in range(count))
    Vehicle.objects.bulk_create(
        Vehicle(number=f"{n + 1:05}", model_id=1 + n % MODELS, depot_id=1 + n % DEPOTS, in_service=first)
        for n in range(vehicles)
    )
    Part.objects.bulk_create(
        Part(
            number=f"P-{n + 1:05}",
            name=f"Spare part {n + 1}",
            supplier_id=1 + n % 40,
            lead_time_days=7 * (1 + n % 13),
            unit_cost=1 + n % 300,
        )
        for n in range(parts)
    )
    for pk in range(1, COMPONENTS + 1):
        component = Component.objects.create(name=f"Component {pk}", unit="days")
        Position.objects.create(component=component)
        ComponentPart.objects.create(component=component, part_id=pk)
    sizes = {"parts": parts, "lines": parts * LINES_A_PART, "vehicles": vehicles, "components": COMPONENTS}
    with connection.cursor() as cursor:
        cursor.execute("SELECT setseed(0)")
        # The references are right by construction, and checking them would take most of the time.
        cursor.execute("SET session_replication_role = replica")
        for record, select in ((JobLine, JOB_LINES), (Event, EVENTS), (StockCount, COUNTS)):
            insert(record, select, sizes | {"first": first, "days": DAYS, "depots": DEPOTS})
        cursor.execute("RESET session_replication_role")
        cursor.execute("VACUUM ANALYZE")
    mark_vehicles_changed(range(1, vehicles + 1))
    mark_changed()
