"""Process cards and point files: reading them, checking them and naming what is wrong."""
