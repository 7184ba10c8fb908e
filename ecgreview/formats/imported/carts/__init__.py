"""The formats that resting ECG carts write."""
