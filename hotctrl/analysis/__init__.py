"""Questions asked of the loop and of data: stability, sweeps, comparisons, fits."""
