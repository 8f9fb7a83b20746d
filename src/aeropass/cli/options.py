"""The arguments that commands share, and how KEY=VALUE is read."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from aeropass.errors import InputError

_NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?\s*")
_MOST_STEPS = 10_000

Scenario = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file or a built-in name.")
]
Set = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a scenario key. Repeatable."),
]
Vary = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=A,B,C",
        help="Values to try for a key, or START:STOP:COUNT. Repeat it for a grid.",
    ),
]
Keys = Annotated[
    list[str] | None,
    typer.Option("--key", metavar="KEY=LOW:HIGH", help="A numeric key to tune. Repeatable."),
]
Statistic = Annotated[
    str,
    typer.Option(
        metavar="NAME", help="The statistic to minimise: mean, p50, p90, p99, p99.9, cvar95 or max."
    ),
]
Objective = Annotated[
    str,
    typer.Option(
        metavar="COLUMN", help="What to minimise: delta_v_total_m_s or insertion_mass_kg."
    ),
]
Trials = Annotated[
    int | None, typer.Option(metavar="N", help="Most campaigns to try. Default: 24 for each --key.")
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the results to this folder.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace a result that is in DIR.")]
Resume = Annotated[bool, typer.Option("--resume", help="Fly only the cases that DIR lacks.")]
Report = Annotated[bool, typer.Option(help="Write report.html to DIR.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Case = Annotated[
    int | None, typer.Option(metavar="N", help="Case N of a campaign, not the nominal.")
]
Cases = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A table of cases, in place of the draws.")
]
Histories = Annotated[
    str | None, typer.Option(metavar="N|all", help="Keep the trajectories of the first N cases.")
]
Seed = Annotated[int, typer.Option(metavar="S", help="The campaign's seed.")]
Runs = Annotated[int, typer.Option(metavar="N", help="Cases in each campaign.")]
ResumableSeed = Annotated[int | None, typer.Option(metavar="S", help="Default: 0, or as resumed.")]
ResumableRuns = Annotated[
    int | None, typer.Option(metavar="N", help="Cases to fly. Default: 1000, or as resumed.")
]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Processes. Default: all cores.")]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Fly on a Dask cluster: its address or scheduler file."),
]


def _pair(flag: str, text: str, example: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip() and value.strip()):
        raise InputError(f"--{flag} {text}: give a key and a value, as --{flag} {example}")
    return key.strip(), value


def overrides(settings: list[str] | None) -> dict[str, Any]:
    from aeropass.scenario.layers import parse_value

    pairs = [_pair("set", text, "guidance.sigma_d_deg=135") for text in settings or ()]
    return {key: parse_value(value) for key, value in pairs}


def variations(settings: list[str] | None) -> dict[str, list[Any]]:
    from aeropass.scenario.layers import parse_value

    varied = {}
    for text in settings or ():
        key, values = _pair("vary", text, "guidance.sigma_d_deg=105,120,135")
        if key in varied:
            raise InputError(f"--vary names {key} twice. List all its values at once.")
        parts = [part for part in _split_outside_brackets(values) if part.strip()]
        varied[key] = [
            value for part in parts for value in _range(key, part) or [parse_value(part)]
        ]
    return varied


def _range(key: str, text: str) -> list[float] | None:
    """START:STOP:COUNT, ends included. Anything else with colons, such as an epoch, is a value."""
    if len(parts := text.split(":")) != 3 or not all(map(_NUMBER.fullmatch, parts)):
        return None
    start, stop, count = map(float, parts)
    if not (count.is_integer() and 1 + (start != stop) <= count <= _MOST_STEPS):
        raise InputError(
            f"--vary {key}={text}: the last of START:STOP:COUNT is the number of values, from 2 to "
            f"{_MOST_STEPS:,}. It is not a step."
        )
    steps = max(int(count) - 1, 1)
    values = [float(f"{start + (stop - start) * k / steps:.12g}") for k in range(int(count))]
    is_whole = all(value.is_integer() for value in values) and not re.search("[.eE]", text)
    return [int(value) for value in values] if is_whole else values


def spans(settings: list[str] | None) -> dict[str, tuple[Any, ...]]:
    from aeropass.scenario.layers import parse_value

    ranges = {}
    for text in settings or ():
        key, ends = _pair("key", text, "guidance.sigma_d_deg=90:160")
        if key in ranges:
            raise InputError(f"--key names {key} twice. Give it one range.")
        ranges[key] = tuple(parse_value(end) for end in ends.split(":"))
    return ranges


def _split_outside_brackets(text: str) -> list[str]:
    parts, depth, quote = [""], 0, ""
    for character in text:
        if character in "\"'" and quote in ("", character):
            quote = "" if quote else character
        elif not quote:
            depth += (character in "[{") - (character in "]}")
        if character == "," and not depth and not quote:
            parts.append("")
        else:
            parts[-1] += character
    return parts
