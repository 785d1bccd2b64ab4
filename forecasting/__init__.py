"""What to buy: demand forecasts, stock and orders."""
