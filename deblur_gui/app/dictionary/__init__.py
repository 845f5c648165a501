"""The Dictionary workspace: atoms, where they were used, and learning new ones."""
