"""The steps that every registered aggregate shares: from Arrow lists to checked NumPy arrays, and from counts to results."""
