"""The detectors with their papers' own thresholds, for `--as-published`.

Kashif's nine work on the signal as it was recorded, at its own rate. They follow the account of Kashif, Jonas
and Deserno, IEEE Trans Biomed Eng 64(9), 2017, section II-A, and not the authors' programs. Each lists what
that account leaves open, and where we depart from it. These hold for all nine:

- "The recording" is one chunk of about half an hour, with straight lines across its dropouts.
- Filters have no delay: a recursive one runs both ways, and a window has an odd length.
- A length that he gives only in samples is taken to be at 360 Hz, and lasts as long at other rates.
- The "maximum amplitude" of the original signal is its highest sample, so a downward complex is marked beside
  its trough.
"""
