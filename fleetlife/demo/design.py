"""The made-up fleet's vehicle models, components and true lives. Every name and figure is invented."""

from typing import NamedTuple

DEPOTS = ("Harbour", "Hillside", "North")


class ModelDesign(NamedTuple):
    name: str
    prefix: int
    daily_km: float
    speed: float  # km for each running hour
    toughness: float  # scales the life of every part
    purchases: tuple[tuple[float, int], ...]  # years ago, and how many
    forerunner: str = ""  # the model of the first purchase, which is now leaving the fleet


MODELS = (
    ModelDesign("City 12", 1000, 185, 19, 1.0, ((10.5, 14), (8.0, 30), (5.2, 26), (1.4, 22)), "City 11"),
    ModelDesign("City 18", 2000, 165, 17, 0.8, ((7.0, 24), (3.1, 20))),
    ModelDesign("Coach 13", 3000, 330, 52, 1.35, ((6.1, 18), (2.3, 16))),
    ModelDesign("Midi 9", 4000, 120, 22, 1.0, ((4.4, 20), (0.5, 12))),
)
MODEL_NAMES = tuple(name for design in MODELS for name in (design.forerunner, design.name) if name)


class Mode(NamedTuple):
    """One way to fail, with its Weibull life."""

    name: str
    shape: float
    scale: float


class ComponentDesign(NamedTuple):
    name: str
    subsystem: str
    modes: tuple[Mode, ...]
    part_number: str
    price: float
    failure_factor: float  # a failure costs this many planned replacements
    hours: float  # of a planned replacement
    unit: str = "km"
    positions: tuple[str, ...] = ("",)
    only_on: tuple[str, ...] = ()
    habit: float | None = None  # the age at which the workshop tends to replace it
    repairs: float = 0  # in the first 100,000 km; they grow more frequent
    lead_time_days: int = 21
    pack_size: int = 1


SUPPLIERS = {
    "Engine": "Example Diesel Parts",
    "Transmission": "Example Diesel Parts",
    "Electrics": "Sample Electrics",
    "Chassis": "Demo Chassis Supply",
    "Body": "Demo Chassis Supply",
}
CITY_BUSES = ("City 11", "City 12", "City 18", "Midi 9")
OVERHAULED = "Cylinder kit"
OVERHAUL_KM = 420_000

# fmt: off
COMPONENTS = (
    ComponentDesign("Injection pump", "Engine", (Mode("leak", 0.75, 330e3),), "IP-4410", 1150, 1.6, 5,
                    lead_time_days=35),
    ComponentDesign("Turbocharger", "Engine", (Mode("bearing", 3.1, 430e3),), "TC-2280", 1480, 4.0, 6,
                    lead_time_days=45),
    ComponentDesign("Water pump", "Engine", (Mode("seal", 3.0, 270e3), Mode("bearing", 1.2, 900e3)),
                    "WP-1035", 210, 5.0, 3),
    ComponentDesign("Drive belt", "Engine", (Mode("snapped", 4.0, 620),), "DB-0712", 38, 9.0, 1, unit="days",
                    habit=400, pack_size=10, lead_time_days=10),
    ComponentDesign("Cylinder kit", "Engine", (Mode("worn", 7.0, 1500e3),), "CK-6600", 2900, 3.0, 30,
                    lead_time_days=60),
    ComponentDesign("Gearbox", "Transmission", (Mode("clutch pack", 2.6, 1000e3),), "GB-9001", 7400, 1.8, 16,
                    lead_time_days=90),
    ComponentDesign("Alternator", "Electrics", (Mode("regulator", 1.0, 380e3),), "AL-2814", 420, 2.5, 2),
    ComponentDesign("Battery", "Electrics", (Mode("flat", 3.6, 1350),), "BT-2250", 190, 3.5, 0.5, unit="days",
                    pack_size=2, lead_time_days=7),
    ComponentDesign("Control unit", "Electrics", (Mode("no signal", 0.55, 4000e3),), "CU-0099", 960, 1.5, 2,
                    lead_time_days=60),
    ComponentDesign("Brake pads", "Chassis", (Mode("worn", 5.0, 118e3),), "BP-3301", 130, 4.5, 2,
                    positions=("front axle", "rear axle"), habit=80e3, pack_size=4, lead_time_days=14),
    ComponentDesign("Air spring", "Chassis", (Mode("burst", 2.2, 560e3),), "AS-5120", 165, 4.0, 2,
                    positions=("left", "right"), pack_size=2),
    ComponentDesign("Door actuator", "Body", (Mode("jammed", 1.05, 520e3),), "DA-7740", 340, 2.0, 1.5,
                    positions=("front", "rear"), only_on=CITY_BUSES, repairs=0.25),
    ComponentDesign("Cooling compressor", "Body", (Mode("seized", 2.4, 17e3),), "CC-8150", 780, 2.8, 4,
                    unit="h", only_on=("City 18", "Coach 13"), lead_time_days=30),
)
# fmt: on
