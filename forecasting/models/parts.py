"""The released migration `0001_initial` imports this validator from here. Parts are in `fleet.models`."""

from fleet.models.parts import validate_service_level

__all__ = ["validate_service_level"]
