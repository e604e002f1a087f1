"""From settings to the estimates that several analyses share."""
