"""What a report states: rates, pauses, runs, episodes and variability."""
