"""Lists the features that each label network reads, in order. `network_features.py` measures them."""

_PREMATURITY = ("early", "late", "before", "uneven", "off time", "against slow", "rr says S", "rr says V")
_FORM = ("spread", "slowness", "duration", "onset", "discordance")
_WAVEFORM = (
    *(f"waveform says {name}" for name in ("V", "S", "wide rhythm", "SVT", "AF", "noise")),
    *("P wave", "spike"),
)
_RHYTHM = ("unrest", "against long run", "against earlier", "compensation", "rr says AF")
_COHERENCE = ("look-alikes' P coherence", "look-alikes' coupling scatter")


def _with_look_alikes(*names: str) -> tuple[str, ...]:
    return (*names, *(f"look-alikes' {name}" for name in names))


_AGAINST_USUAL_BEAT = (
    *_with_look_alikes(
        *_PREMATURITY,
        *_FORM,
        *(f"{name} over usual" for name in _FORM),
        "P fit",
        *_WAVEFORM,
        *("nearby", "apart", "from previous", "from neighbours", "obscured"),
    ),
    *(
        f"{name}, {lead}"
        for name in ("QRS apart", "T apart", "QRS fit", "size")
        for lead in ("least", "most")
    ),
    *("from the usual", "apart over nearby", "apart over scatter", "from second neighbours"),
    *("from look-alikes", "share", *_COHERENCE, "usual P fit", "usual beat's V", *_RHYTHM),
)

# A paced beat is judged by itself, since it may be the usual beat in one chunk and rare in the next.
_BY_ITSELF = (
    *_with_look_alikes(*_PREMATURITY, *_FORM, *_WAVEFORM, "earlier spike", "obscured"),
    *("spikes nearby", *_COHERENCE, *_RHYTHM),
)

_AGAINST_SINUS_BEATS = (
    "rr says S, given shapes",
    *(
        f"{name}, {reach}"
        for reach in ("close", "near", "far")
        for name in ("P fit", "sinus P fit", "P apart", "early")
    ),
    *("rr says AF, given shapes", "early over scatter", "against recent", "against recent mean"),
    *("after over before", "premature nearby", "P apart, run"),
    *("same P: premature", "same P: early", "same P: share", "same shape: premature", "conducted"),
    *("early", "late", "compensation", "against earlier", "unrest", "rr says S", "obscured"),
    *("apart", "apart over nearby", "apart over scatter", "from previous", "slowness over usual"),
    *(*_WAVEFORM, "same P: waveform says S", "PR over sinus", "sinus P wave"),
    *(
        f"{name} {step}"
        for name in ("premature", "P apart", "conducted", "waveform says S")
        for step in ("-1", "+1")
    ),
)

INPUTS = {"F": _AGAINST_USUAL_BEAT, "paced": _BY_ITSELF, "V": _AGAINST_USUAL_BEAT, "S": _AGAINST_SINUS_BEATS}
