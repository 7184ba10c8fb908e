"""The panels for researchers: detectors, failures, subsets, audit and second readers."""
