"""What `check` does before a drive: trying the files, and listening to the devices."""
