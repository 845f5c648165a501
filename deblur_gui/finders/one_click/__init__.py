"""One click: candidates from the other families of finders, and the learned judge that chooses among them."""
