"""The Templates and Same again panels, which show beats grouped by shape."""
