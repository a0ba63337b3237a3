"""The shared libraries that generators load: their C sources, their build and their Python side."""
