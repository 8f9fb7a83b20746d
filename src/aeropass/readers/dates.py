"""UTC times as mission tools write them: ISO 8601, CCSDS, STK, SPICE and Horizons."""

import re
from datetime import UTC, date, datetime, timedelta

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_YEAR, _DAY, _MONTH = r"(?P<year>\d{4})", r"(?P<day>\d\d?)", r"(?P<month>[a-z]{3,9})\.?"
_DATES = (
    rf"{_YEAR}[-/ ](?P<ordinal>\d{{3}})",
    rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.]{_DAY}",
    rf"{_YEAR}[-/ ]{_MONTH}[-/ ]{_DAY}",
    rf"{_DAY}[-/ ]{_MONTH}[-/ ,]+{_YEAR}",
    rf"{_MONTH} {_DAY},? {_YEAR}",
)


def parse_utc(text: str) -> datetime:
    """Raises `ValueError`, also for 08/09/2031, whose day and month could be either way round."""
    text = re.sub(r"(?i)\s*\(?(?:utcg?|gmt|ut)\)?$", "", " ".join(text.split()))
    for pattern in _DATES:
        if found := re.fullmatch(rf"{pattern}(?:[t ,/_:]+(?P<time>\d.*))?", text, re.IGNORECASE):
            time = re.sub(r"^(?=\d:)", "0", found["time"] or "00:00")
            text = f"{_date_of(found.groupdict())}T{time}"
            break
    epoch = datetime.fromisoformat(text)
    return epoch.astimezone(UTC).replace(tzinfo=None) if epoch.tzinfo else epoch


def _date_of(parts: dict[str, str]) -> date:
    year = int(parts["year"])
    if "ordinal" in parts:
        day = date(year, 1, 1) + timedelta(int(parts["ordinal"]) - 1)
        if day.year != year:
            raise ValueError("no such day of the year")
        return day
    month = parts["month"].lower()
    named = [number for number, name in enumerate(_MONTHS, 1) if name.startswith(month)]
    return date(year, named[0] if named else int(month), int(parts["day"]))
