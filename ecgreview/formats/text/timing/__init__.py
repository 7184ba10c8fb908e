"""Works out when each row of a table was sampled."""
