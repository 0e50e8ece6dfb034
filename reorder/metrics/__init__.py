"""Measures of word order. Nothing here imports torch."""

# Each measure's key in JSON, and its name in print. All run from 0 to 100.
MEASURES = {
    "frs": "FRS",
    "tau": "tau",
    "r": "R",
    "r_oracle": "R_O",
    "span_f1": "span F1",
    "acc_n": "acc_N",
    "acc_t": "acc_T",
}
