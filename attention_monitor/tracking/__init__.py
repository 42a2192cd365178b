"""Detections to tracks: filters, association, track life and fusion."""
