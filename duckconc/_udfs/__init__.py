"""What every statistic's UDF shares: Arrow lists in, NumPy arrays for the kernel, and a STRUCT a group out."""
