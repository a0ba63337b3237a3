"""What an analysis sees of an event: variables, jets and cuts."""
