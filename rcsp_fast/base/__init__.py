"""What every layer uses: types, checks, limits, compilation, threads and timing."""
