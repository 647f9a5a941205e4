"""Sliders. This is the only layer that imports ipywidgets."""
