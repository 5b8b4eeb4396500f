"""Where a world lies on the globe, how its streets run, and which node a point means."""
