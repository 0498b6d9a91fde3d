"""Figures and pages, made from stored results. Nothing here solves or bounds anything."""
