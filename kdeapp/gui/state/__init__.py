"""The open project, its results, and the edits that change them. No widgets."""
