"""Cross sections by Monte Carlo: the parts of a calculation, and the driver that integrates them."""
