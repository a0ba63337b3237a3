"""How the loop momentum is drawn: channels, their trained sampler, and the compiled driver."""
