"""General widgets that know nothing of analyses."""
