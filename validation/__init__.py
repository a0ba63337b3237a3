"""Comparisons with outside results, and benchmarks. Run one as `python -m validation.NAME`."""
