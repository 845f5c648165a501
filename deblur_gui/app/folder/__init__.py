"""A folder of photos in the window: the filmstrip and grid, the queue, the review and the export."""
