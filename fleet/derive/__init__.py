"""From plain rows to usage timelines and part lives. Nothing here touches the database.

Days are `date.toordinal()` integers. Results depend on the rows' values, never on their order.
"""
