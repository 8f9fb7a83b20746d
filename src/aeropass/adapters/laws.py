"""A built-in law as an object."""

import os
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from aeropass.errors import InputError, suggest
from aeropass.gnc.laws.catalogue import BUILT_IN_LAWS
from aeropass.readers.in_memory import as_file
from aeropass.readers.snapshot import with_snapshot
from aeropass.readers.text.decoding import read_bytes
from aeropass.readers.text.tables import MAX_TABLE_BYTES
from aeropass.scenario.layers import plain_value
from aeropass.scenario.schema.guidance import GuidanceKeys


@with_snapshot
def make_law(name: str, **settings: Any) -> Any:
    """A built-in guidance law, which your own law can wrap. `settings` are its keys of [guidance].

    Call its `start(onboard)` before `step(measurement)`. It can also be passed as `law=`.
    """
    if (law := BUILT_IN_LAWS.get(str(name).lower())) is None:
        raise InputError(f"make_law: there is no law '{name}'. {suggest(str(name), BUILT_IN_LAWS)}")
    settings = plain_value(settings)
    for key in settings.keys() - law.own_keys():
        hint = suggest(key, law.own_keys())
        if key in ("rate_hz", "start_load_g", "stop_altitude_km", *law.predictor_keys):
            hint = f'It belongs to the scenario: pass overrides={{"guidance.{key}": ...}}.'
        raise InputError(f"make_law: {name} has no setting '{key}'. {hint}")
    tables = {}
    for key, read in law.table_readers().items():
        if (table := settings.pop(key, None)) is None:
            raise InputError(f"make_law: {name} needs {key}, a table or the path of one.")
        path = Path(as_file(key, table) if isinstance(table, dict) else os.fspath(table))
        tables[key] = read(path, read_bytes(path, MAX_TABLE_BYTES))
    try:
        keys = GuidanceKeys.model_validate(settings)
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"make_law: {first['loc'][0]} is wrong: {first['msg'].lower()}.") from None
    return law(**{key: getattr(keys, key) for key in law.own_keys()} | tables)
