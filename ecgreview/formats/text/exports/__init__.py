"""The exports of devices and programs that are more than titles above one table."""
