"""Opens and saves files, with the dialogs that this needs."""
