"""Turns a file of any format into rows of text, within the limits on its size."""
