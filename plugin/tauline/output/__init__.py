"""What a run leaves on disk: events, histograms and plots, sums, and the result file."""
