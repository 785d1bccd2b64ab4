"""The list of findings, on a page, in the API and in `report`, and the answers to them."""
