"""The Moses n-best list: `id ||| text ||| name= value ||| total`."""

from collections.abc import Sequence

from reorder.core.permutation import Reordering


def escape_bars(text: str) -> str:
    """Moses reads `|` as a separator, so it has its own spelling inside words."""
    return text.replace("|", "&#124;")


def format_nbest(index: int, orders: Sequence[Reordering]) -> str:
    """One line for each order of the sentence numbered `index`, counted from 0."""
    return "\n".join(
        f"{index} ||| {escape_bars(order.text)} ||| logprob= {order.logprob:.4f} "
        f"||| {order.logprob:.4f}"
        for order in orders
    )
