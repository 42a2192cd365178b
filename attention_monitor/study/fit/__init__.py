"""Learning look-away limits from gaze drops, after Sjöblom 6.5."""
