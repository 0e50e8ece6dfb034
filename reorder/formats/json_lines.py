"""One JSON object a sentence, with its words and its orders."""

import json
from collections.abc import Sequence

from reorder.core.permutation import Reordering

# JSON allows these raw, but some readers take them for line ends.
LINE_BREAKS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}


def format_json(orders: Sequence[Reordering]) -> str:
    """`{"tokens": [...], "orders": [{"order": [...], "logprob": -0.1}, ...]}`."""
    record: dict[str, object] = {
        "tokens": orders[0].source.tokens,
        "orders": [{"order": order.order, "logprob": order.logprob} for order in orders],
    }
    if not orders[0].exact:
        record["exact"] = False
    return json.dumps(record, ensure_ascii=False).translate(LINE_BREAKS)
