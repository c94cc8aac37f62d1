"""--fail-below: whether each model's statistic over all rows reaches a limit."""

from typing import Any

from duckconc._files.request import Request


def passes(record: dict[str, Any], limit: float) -> bool:
    return record["c"] is not None and record["c"] >= limit


def failures(request: Request, statistic: str, models: list[dict[str, Any]]) -> list[str]:
    """A sentence for each model that fails. Its statistic is not rounded, since that could lift it to the limit."""
    if (limit := request.fail_below) is None:
        return []
    return [
        f"{model['prediction']!r} fails --fail-below {limit:.15g}: its {statistic} is "
        f"{'undefined' if model['c'] is None else repr(model['c'])}"
        for model in models
        if not passes(model, limit)
    ]
