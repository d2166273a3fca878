"""What every layer shares: warnings, progress, workers, memory limits and safe writes."""
