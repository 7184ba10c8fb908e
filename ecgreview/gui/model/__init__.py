"""The state that the widgets draw: the open recording, the view and the selection."""
