"""Independent references in plain batched NumPy. They share no code with the package."""
