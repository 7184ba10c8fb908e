"""The patient's diary: its entries, how they are read, and what the heart did at each."""
