"""ROS bags: reading those that people bring, and writing our own."""
