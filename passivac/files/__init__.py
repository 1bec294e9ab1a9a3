"""Paths, JSON, CSV and result folders."""
