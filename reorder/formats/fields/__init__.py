"""Records with named fields: the role of each field, and what a new order does to it."""
