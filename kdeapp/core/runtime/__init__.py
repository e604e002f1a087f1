"""The cache, threads, progress and atomic files."""
