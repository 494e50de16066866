"""The adjustment as frozen dataclasses and pure functions: equation, CTD matching, flags."""
