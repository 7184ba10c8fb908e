"""The RR intervals panel: tachogram, histogram and Poincaré plot."""
