"""Make the fitted weights in resources/. benchmarks/fit.py runs these in order."""
