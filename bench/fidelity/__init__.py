"""What a reader would see of lossy coding: waves, levels, intervals, beats and spikes."""
