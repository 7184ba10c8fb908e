"""Melgarejo-Meseguer et al.'s ways of combining several leads into one detector."""
