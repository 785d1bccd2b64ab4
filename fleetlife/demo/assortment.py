"""What the made-up store holds beside the components' own parts. Every name and figure is invented."""

from typing import NamedTuple

# Each supplier's lead time in days.
LEAD_TIMES = {
    "Example Diesel Parts": 21,
    "Sample Electrics": 7,
    "Demo Chassis Supply": 21,
    "Made-up Lubricants": 7,
    "Specimen Fasteners": 7,
    "Model Coachworks": 45,
}
DIESEL, ELECTRICS, CHASSIS, LUBRICANTS, FASTENERS, COACHWORKS = LEAD_TIMES


class Range(NamedTuple):
    """Similar parts: one for each variant, and for each vehicle model if `by_model`."""

    code: str
    name: str
    supplier: str
    price: float
    jobs_a_year: float = 0  # for each bus and part
    quantity: float = 1  # in a usual job
    hours: float = 0.5
    variants: tuple[str, ...] = ("",)
    by_model: bool = False
    unit: str = ""
    pack_size: int = 1
    central: bool = False  # held in the central store alone
    issued_a_month: float = 0  # at each depot, for no known vehicle


SIDES = ("left", "right")
CORNERS = ("front left", "front right", "rear left", "rear right")
THREADS = ("M6", "M8", "M10", "M12", "M16")
BOLTS = tuple(f"{thread} × {length}" for thread in THREADS for length in (20, 35, 60))
BULBS = ("H1", "H3", "H7", "P21W", "PY21W", "R5W", "R10W", "W5W")

# fmt: off
RANGES = (
    Range("OIL", "Engine oil 10W-40", LUBRICANTS, 3.85, 0.6, 4, 0.2, unit="l", pack_size=208),
    Range("ATF", "Gearbox oil", LUBRICANTS, 7.2, 0.3, 16, 1, unit="l", pack_size=60),
    Range("AXO", "Axle oil 80W-90", LUBRICANTS, 5.1, 0.2, 12, 1, unit="l", pack_size=60),
    Range("COO", "Coolant", LUBRICANTS, 2.4, 0.8, 6, 0.2, unit="l", pack_size=60),
    Range("SCW", "Screenwash", LUBRICANTS, 0.9, unit="l", pack_size=25, issued_a_month=90),
    Range("GRS", "Grease", LUBRICANTS, 6.5, unit="kg", pack_size=5, issued_a_month=7),
    Range("BCL", "Brake cleaner, can", LUBRICANTS, 2.1, pack_size=12, issued_a_month=22),
    Range("GLV", "Gloves, box", FASTENERS, 8.4, variants=("M", "L", "XL"), pack_size=10, issued_a_month=6),
    Range("TIE", "Cable tie", FASTENERS, 0.018, variants=("200 mm", "370 mm"), pack_size=500,
          issued_a_month=260),
    Range("OF", "Oil filter", DIESEL, 14, by_model=True, pack_size=6),
    Range("FF", "Fuel filter", DIESEL, 23, by_model=True, pack_size=6),
    Range("AF", "Air filter", DIESEL, 48, by_model=True, pack_size=2),
    Range("CF", "Cabin filter", DIESEL, 19, 0.4, by_model=True, pack_size=4),
    Range("GSK", "Gasket", DIESEL, 9, 0.02, hours=2,
          variants=("turbocharger", "water pump", "cylinder head", "sump", "rocker cover", "exhaust")),
    Range("HOS", "Hose", DIESEL, 34, 0.04, hours=1.5, variants=("radiator", "heater", "charge air"),
          by_model=True, central=True),
    Range("BLB", "Bulb 24 V", ELECTRICS, 2.6, 0.25, 1, 0.2, BULBS, pack_size=10),
    Range("FUS", "Fuse", ELECTRICS, 0.22, 0.07, 2, 0.3, ("5 A", "10 A", "15 A", "30 A"), pack_size=50),
    Range("SNS", "Sensor", ELECTRICS, 86, 0.025, hours=1.5, central=True,
          variants=("wheel speed", "oil pressure", "coolant level", "NOx", "ride height", "door edge")),
    Range("LMP", "Lamp", ELECTRICS, 145, 0.025, hours=1, variants=CORNERS, by_model=True, central=True),
    Range("WPR", "Wiper blade", ELECTRICS, 13, 0.3, 2, 0.2, ("700 mm", "800 mm", "1000 mm"), pack_size=10),
    Range("BLT", "Bolt", FASTENERS, 0.34, 0.04, 6, 0.4, BOLTS, pack_size=100, central=True),
    Range("NUT", "Lock nut", FASTENERS, 0.11, 0.1, 6, 0.4, THREADS, pack_size=100),
    Range("CLP", "Hose clip", FASTENERS, 0.85, 0.08, 2, 0.3, ("20 mm", "40 mm", "70 mm"), pack_size=25),
    Range("BPC", "Brake pads, coach", CHASSIS, 155, pack_size=4),
    Range("BWS", "Brake wear sensor", CHASSIS, 11, 0.05, pack_size=10),
    Range("DSC", "Brake disc", CHASSIS, 175, 0.08, 2, 3, ("front", "rear"), by_model=True, central=True),
    Range("SHK", "Shock absorber", CHASSIS, 118, 0.06, 2, 2, ("front", "rear"), by_model=True, central=True),
    Range("MIR", "Mirror", COACHWORKS, 210, 0.1, hours=1, variants=SIDES, by_model=True, central=True),
    Range("BMP", "Bumper corner", COACHWORKS, 260, 0.035, hours=2.5, variants=CORNERS, by_model=True,
          central=True),
    Range("PNL", "Skirt panel", COACHWORKS, 190, 0.015, hours=3, by_model=True, central=True,
          variants=tuple(f"{side} {place}" for side in SIDES for place in (1, 2, 3, 4))),
    Range("GLS", "Glass", COACHWORKS, 480, 0.025, hours=4, by_model=True, central=True,
          variants=("windscreen", "door", "side", "driver's", "rear")),
    Range("SEA", "Seat", COACHWORKS, 64, 0.06, 2, 1, ("cushion", "back", "handle"), by_model=True,
          central=True),
    Range("VLV", "Air valve", CHASSIS, 132, 0.02, hours=1.5, by_model=True, central=True,
          variants=("levelling", "relay", "foot brake", "door")),
    Range("BSH", "Bush", CHASSIS, 27, 0.04, 2, 2, ("anti-roll bar", "radius arm", "shock absorber"),
          by_model=True, central=True),
    Range("SWI", "Switch", ELECTRICS, 21, 0.03, central=True,
          variants=("stop request", "hazard", "wiper", "door", "ramp", "heater", "kneeling", "master")),
    Range("RVT", "Rivet", FASTENERS, 0.045, 0.06, 12, 0.5, ("3.2 mm", "4 mm", "4.8 mm", "6.4 mm"),
          pack_size=250, central=True),
    Range("STG", "Steering gear", CHASSIS, 2350, 0.012, hours=8, by_model=True, central=True),
    Range("DIF", "Differential", CHASSIS, 5200, 0.006, hours=14, by_model=True, central=True),
    Range("RAD", "Radiator", DIESEL, 1150, 0.02, hours=6, by_model=True, central=True),
    Range("DPF", "Particle filter", DIESEL, 3100, 0.015, hours=4, by_model=True, central=True),
)
# fmt: on

# What a component's replacement uses beside its own part, by the parts' names.
KITS: dict[str, dict[str, float]] = {
    "Turbocharger": {"Gasket, turbocharger": 2, "Lock nut, M10": 4, "Engine oil 10W-40": 2.5},
    "Water pump": {"Gasket, water pump": 1, "Coolant": 18},
    "Cylinder kit": {"Gasket, cylinder head": 1, "Gasket, sump": 1, "Engine oil 10W-40": 28},
    "Gearbox": {"Gearbox oil": 24},
    "Brake pads": {"Brake wear sensor": 2},
}
# A component, and the one model that has another kit for it.
OWN_KIT = ("Brake pads", "Coach 13", {"Brake pads, coach": 1, "Brake wear sensor": 2})

SERVICE_KM = 30_000
SERVICE_OIL = "Engine oil 10W-40"
SERVICE_FILTERS = {"Oil filter": 1, "Fuel filter": 2, "Air filter": 3}  # changed at every so many services
# It shows an order line that cannot be computed.
NEVER_COUNTED = "Sensor, NOx"
