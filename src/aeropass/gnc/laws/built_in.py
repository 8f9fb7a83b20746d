"""What every built-in law has: a line on itself, and its own keys of [guidance].

A law is a dataclass. Each field made by `setting` is a key of the scenario, and an argument of
the constructor. One made by `table_setting` is a key that names a file, and the constructor gets
what its reader makes of that file. Laws that share a key inherit it.
"""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

from aeropass.gnc.interface import LawMembers, Measurement
from aeropass.gnc.onboard import Onboard
from aeropass.keys import file_key, key
from aeropass.messages import Command

PREDICTOR_KEYS = ("corrector", "filter_gain")

Reader = Callable[[Path, bytes], Any]


def setting(default: Any, description: str, **bounds: Any) -> Any:
    return dataclasses.field(default=default, metadata={"key": key(default, description, **bounds)})


def table_setting(reader: Reader, description: str) -> Any:
    metadata = {"key": file_key(description), "type": str | None, "reader": reader}
    return dataclasses.field(default=None, metadata=metadata)


@dataclasses.dataclass
class BuiltInLaw(LawMembers, ABC):
    summary: ClassVar[str]
    predictor_keys: ClassVar[tuple[str, ...]] = PREDICTOR_KEYS
    """The keys that reach the law through `Onboard.predictor`."""
    controls: ClassVar[tuple[str, ...]] = ("bank",)
    needs_target: ClassVar[bool] = True

    @classmethod
    def own_keys(cls) -> dict[str, tuple[Any, Any]]:
        """The type and the declaration of each."""
        return {
            own.name: (own.metadata.get("type", own.type), own.metadata["key"])
            for own in dataclasses.fields(cls)
        }

    @classmethod
    def table_readers(cls) -> dict[str, Reader]:
        fields = dataclasses.fields(cls)
        return {own.name: own.metadata["reader"] for own in fields if "reader" in own.metadata}

    def objection(self, onboard: Onboard) -> tuple[str, str] | None:
        """If the law cannot fly this mission: the key at fault, and the rest of a sentence."""
        return None

    @abstractmethod
    def step(self, measurement: Measurement) -> Command: ...


@dataclasses.dataclass
class ReversingLaw(BuiltInLaw):
    """Steers the orbit's plane by reversing the bank."""

    usual_reversals: ClassVar[int] = 2
    max_reversals: int | None = setting(
        None, "Default: 3 for adaptive, glide and tracking, else 2", ge=0, le=100
    )

    @property
    def allowed_reversals(self) -> int:
        return self.usual_reversals if self.max_reversals is None else self.max_reversals


@dataclasses.dataclass
class FixedBankLaw(BuiltInLaw):
    bank_deg: float = setting(0.0, "Held from entry on; positive turns right", ge=-360, le=360)
