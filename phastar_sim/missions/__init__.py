"""The front door: missions, their records, scenario files and verification."""
