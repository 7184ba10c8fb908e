"""The ECG strip: paper, traces, marks and lanes."""
