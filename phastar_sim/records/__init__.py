"""Settings, results, their saved form and their exports."""
