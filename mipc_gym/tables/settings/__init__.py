"""The tables beside the demand: items, a bill, resources, open orders and figures by period."""
