"""The detectors with their papers' own thresholds, for `--as-published`.

Kashif's nine are functions `detect(ecg, fs)` of one lead as it was recorded, like a plug-in. They follow the
account of Kashif, Jonas and Deserno, IEEE Trans Biomed Eng 64(9), 2017, section II-A, and not the authors'
programs. Each says what that account leaves open. "The recording" is one chunk of half an hour.
"""
