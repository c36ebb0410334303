"""From texts back to the model: fitting q, and judging scores as detectors of links."""
