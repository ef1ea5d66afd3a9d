"""Small helpers that know nothing of ECGs: argument checks, safe output, text for people."""
