"""The neural BTG preorderer for several target languages: one encoder, and a head for each."""
