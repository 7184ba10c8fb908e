"""Beat detectors: a module or folder for each published method, and the code that runs them."""
