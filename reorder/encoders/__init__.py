"""Networks that turn words into vectors."""
