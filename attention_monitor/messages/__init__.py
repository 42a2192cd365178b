"""Between the core's types and ROS messages, by their fields alone, so ROS is not needed."""
