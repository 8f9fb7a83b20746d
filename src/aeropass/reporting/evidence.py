"""Leave out of a report the confidence that its cases do not support."""

from dataclasses import replace
from typing import Any

from aeropass.storage.findings import Findings


def with_supported_claims(findings: Findings) -> Findings:
    """The summary keeps its numbers. In the copy that is shown, unsupported intervals are None."""
    return replace(findings, summary=_supported(findings.summary, True))


def _supported(value: Any, confident: bool) -> Any:
    if isinstance(value, list):
        return [_supported(item, confident) for item in value]
    if not isinstance(value, dict):
        return value
    sample = value.get("fresh_cases") or value
    confident &= sample.get("support", {}).get("confidence", True)
    shown = {key: _supported(item, confident) for key, item in value.items()}
    if not confident:
        shown |= {key: None for key in ("at_least", "at_most") if key in shown}
        shown |= {"interval": [None, None]} if "interval" in shown else {}
        shown |= (
            {"intervals": dict.fromkeys(shown["intervals"], (None, None))}
            if "intervals" in shown
            else {}
        )
    return shown
