"""Thin rclpy shells round the core. The only place that imports ROS."""
