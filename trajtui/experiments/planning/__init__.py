"""From a set-up to runs, each with its sizes settled and its trajectories chosen."""
