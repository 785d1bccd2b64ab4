"""The demand for each part number: the kits of component renewals, plus its remaining history."""
