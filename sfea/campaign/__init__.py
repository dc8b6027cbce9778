"""Many realisations: workers, the result folder, resuming."""
