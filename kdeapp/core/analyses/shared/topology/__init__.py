"""What the cluster tree, the persistence diagram and the peak test have in common."""
