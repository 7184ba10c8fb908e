"""The nine detectors that Kashif, Jonas and Deserno compared with STAPLE."""
