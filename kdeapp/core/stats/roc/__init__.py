"""ROC curves. `low` is the group that is expected to have the lower values, and `high` the other.

A cut-off c puts F_low(c) of the one and 1 − F_high(c) of the other on the right side. Which of
these is called sensitivity depends only on which group is positive.
"""
