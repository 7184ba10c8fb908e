"""The words that other programs write for a beat's label, and the WFDB symbols that they stand for."""

_ANYWHERE = {"normal": "N", "pvc": "V", "pac": "A", "apc": "A"}
# In a list of peaks every row is a beat. Among EDF+ events these words may mean anything, and stay notes.
_ONLY_OF_A_KNOWN_BEAT = {
    "veb": "V",
    "ventricular": "V",
    "sveb": "S",
    "supraventricular": "S",
    "fusion": "F",
    "paced": "/",
    "unknown": "Q",
}
_OF_A_KNOWN_BEAT = _ANYWHERE | _ONLY_OF_A_KNOWN_BEAT


def symbol_of(text: str, *, is_known_beat: bool) -> str:
    """Return the symbol that `text` spells out, in any case, or else `text` itself."""
    return (_OF_A_KNOWN_BEAT if is_known_beat else _ANYWHERE).get(text.lower(), text)
