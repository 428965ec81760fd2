"""A chain of set-up sheets as one LGD model: its answers for a committee, its report, and what moved since the last.

The jobs know nothing of one another. This is the one place that knows which of their results make a model.
"""
