"""Prices and carbon intensities from CSV files, as people save them."""
