"""What every statistic's UDF shares: Arrow lists in, checked NumPy arrays for the kernel, and a list of numbers out."""
