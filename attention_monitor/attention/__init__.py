"""What the situation requires, and the warnings: AttenD, the MRA rules and the timers."""
