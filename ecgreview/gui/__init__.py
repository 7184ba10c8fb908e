"""The window. It draws state and sends commands; nothing else imports Qt."""
