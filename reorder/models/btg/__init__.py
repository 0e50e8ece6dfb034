"""The neural BTG preorderer."""
