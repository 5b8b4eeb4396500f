"""What proves a tree for many terminals. Begin with `schedule.py`, and then `overtime.py`."""
