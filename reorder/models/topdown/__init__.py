"""The top-down BTG parser of Nakagawa (2015)."""
