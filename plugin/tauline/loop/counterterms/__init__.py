"""What is subtracted under the integral, and the universal terms that are added in closed form."""
