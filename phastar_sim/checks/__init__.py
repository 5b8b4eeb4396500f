"""Re-derives a record's claims, with no code that planned or simulated it."""
