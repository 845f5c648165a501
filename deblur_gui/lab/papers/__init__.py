"""The papers' experiments, on pictures that we may ship. `table.py` lists them."""
