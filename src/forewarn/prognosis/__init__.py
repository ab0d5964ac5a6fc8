"""Patient risk joined to line lists: which patients teach and which judge, and the results as tables."""
