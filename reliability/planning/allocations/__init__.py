"""Sharing a vehicle model's reliability target among its subsystems."""
