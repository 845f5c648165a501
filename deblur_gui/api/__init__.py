"""What joins the layers below: the public functions, recipes, areas, stacks and batches."""
