"""Text, tables, JSON and tagged columns: a module for each, which reads it and writes it back."""
