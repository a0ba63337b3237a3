"""Closed forms that the package is compared with, and never imports."""
