"""How one agent decides when it shares only by radio. sim/radio.py has how the news travels."""
