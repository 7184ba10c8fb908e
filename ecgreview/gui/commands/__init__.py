"""The reader's commands, and the menus, toolbar, keys and help made from them."""
