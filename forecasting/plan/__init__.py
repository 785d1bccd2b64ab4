"""The stock plan: levels for a fill rate or a budget. See docs/stock-plan.md."""
