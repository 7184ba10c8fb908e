"""The docks around the strip. Each is made when it is first shown."""
