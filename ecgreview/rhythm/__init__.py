"""The names of rhythms, the network that proposes them, and the timeline of episodes."""
