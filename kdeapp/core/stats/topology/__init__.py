"""The topology of the level sets {f ≥ λ}: cluster trees, persistence, and tests of the modes."""
