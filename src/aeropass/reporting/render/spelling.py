"""Spell out the symbols that an output cannot encode, as Windows's cannot when it is redirected."""

import codecs
import unicodedata

SPELL_OUT = "aeropass.spell_out"
"""The name of a handler for the `errors` argument of a stream or of `str.encode`."""

# fmt: off
_SIGNS = {
    "Δ": "d", "°": " deg", "±": "+/-", "×": "x", "·": "-", "−": "-", "–": "-", "—": "-", "→": "->",
    "≤": "<=", "≥": ">=", "≈": "~", "∞": "inf", "‘": "'", "’": "'", "“": '"', "”": '"',
}
# fmt: on


def spelt_for(encoding: str, text: str) -> str:
    return text.encode(encoding, SPELL_OUT).decode(encoding)


def _spelling(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK") and " LETTER " in name:
        return name.partition(" LETTER ")[2].split()[0].lower()
    return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or "?"


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelling, error.object[error.start : error.end])), error.end


codecs.register_error(SPELL_OUT, _spell_out)
