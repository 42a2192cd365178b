"""Accuracy and speed, each beside a peer or an independent answer in the same run."""
