"""Compressing NumPy arrays: whole, or block by block as they arrive."""
