"""From a config to a plan, and the set-up of one job."""
