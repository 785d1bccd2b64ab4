"""Requests that make sense on the demo fleet, where a row of the route's own list is not one."""

SPARE = "Spare"  # a component, model, subsystem and wear study that nothing uses yet
# These fill the lists that the demo leaves empty, and each needs the one before it.
FIRST = [
    "buyer/",
    "spend-caps/",
    "orders/{id}/publish/",
    "orders/{id}/send/",
    "orders/{id}/receive/",
    "orders/{id}/close/",
    "imports/",
    "imports/{id}/commit/",
    "imports/{id}/undo/",
    "jobs/",
    "numbers-fitted/",
    "proposals/accept/",
    "stock-policies/",
]
LIFE = {"family": "weibull", "params": {"shape": 2.5, "scale": 1000}}
LIVES = b"time,failed,shop\n10,1,a\n25,1,a\n31,0,a\n47,1,a\n52,1,a\n80,1,a\n"
# Enough lines for two components to be proposed.
RECURRING = [
    {"description": name, "cost": f"{cost}.00"} for name in ("Mirror", "Horn") for cost in range(80, 85)
]


def _line(order):
    lines = sorted(order.get("lines", []), key=lambda line: line["outstanding"])
    return {"part_number": lines[-1]["part_number"], "quantity": 1} if lines else {}


def _supplier(order):
    return max(order["lines"], key=lambda line: line["quantity"] or 0)["supplier"]


BODIES = {
    "allocation-subsystems/": lambda row: row | {"subsystem": SPARE},
    "allocation-targets/": lambda row: row | {"vehicle_model": SPARE},
    "buyer/": lambda row: {"name": "Made-up Buses"},
    "calculators/ahp/": lambda row: {"file": b"item,over,strength\na,b,3\nb,c,5\nc,a,3\n"},
    "calculators/allocate/": lambda row: {
        "file": b"subsystem,mtbf,cost,environment,repair,improvement\nA,500,9,1,2,3\nB,900,4,3,2,1\n",
        "target_mtbf": 400,
        "reliability": 0.9,
    },
    "calculators/demand/": lambda row: LIFE | {"units": 10, "monthly_usage": 100},
    "calculators/fit/": lambda row: {"file": LIVES, "rank_table": True},
    "calculators/interval/": lambda row: LIFE | {"preventive_cost": 1, "failure_cost": 9},
    "count-sheet/": lambda row: {"counts": [{"part_number": "TC-2280", "on_hand": 2}]},
    "entered-lives/": lambda row: row | {"component": SPARE},
    "findings/{id}/answer/": lambda row: {"agrees": True},
    "fit-settings/": lambda row: row | {"component": SPARE},
    "imports/": lambda row: {"files": [b"vehicle,model,in_service\nNew 1,City 12,2020-01-01\n"]},
    "interval-settings/": lambda row: row | {"component": SPARE},
    "jobs/": lambda row: {"vehicle": "1060", "lines": RECURRING},
    "kit-lines/": lambda row: row | {"component": SPARE, "position": None},
    "numbers-fitted/": lambda row: {"component": SPARE, "per_vehicle": 4},
    "orders/{id}/adjust/": lambda order: _line(order) | {"reason": "A campaign"},
    "orders/{id}/close/": lambda order: _line(order) | {"reason": "Out of production"},
    "orders/{id}/publish/": lambda order: {},
    "orders/{id}/receive/": lambda order: {"lines": [_line(order)]},
    "orders/{id}/revise/": lambda order: {"lines": [_line(order) | {"quantity": 900}], "reason": "More"},
    "orders/{id}/send/": lambda order: {"supplier": _supplier(order), "again": True},
    "parts/": lambda row: row | {"part_number": f"{row['part_number']}+", "components": []},
    **dict.fromkeys(
        ("proposals/accept/", "proposals/dismiss/", "proposals/restore/"),
        lambda row: {"proposals": [row.get("key", "")]},
    ),
    "stock-policies/": lambda row: {"depot": "North" if row else None, "fill_rate": 0.9},
    "spend-caps/": lambda row: {"amount": "900000.00"},
    "wear-parts/": lambda row: row | {"study": SPARE},
    "work-orders/{id}/complete/": lambda order: {},
}
QUERIES = {
    "adopted-intervals/preview/": lambda row: {"component": row["component"], "days": 400},
    "intervals/evidence/": lambda row: {"component": row["component"]},
    "orders/{id}/document/": lambda order: {"supplier": _supplier(order)},
    "what-if/": lambda row: {"component": "Turbocharger", "model": "City 12"},
}
# The field that needs a new value if a copy of a row is to be accepted.
UNIQUE = {
    "components/": "name",
    "depots/": "name",
    "models/": "name",
    "positions/": "name",
    "subsystems/": "name",
    "suppliers/": "name",
    "wear-studies/": "name",
    "vehicles/": "vehicle",
}
