"""What an if–then rule did in a period, as bits. Without a delay the two come together."""

FIRED, ACTED = 1, 2
