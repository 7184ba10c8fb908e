"""A folder of recordings as one job. This outlives the recording that is open."""
