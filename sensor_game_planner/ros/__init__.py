"""Thin ROS 2 nodes and their launcher. Nothing else imports rclpy."""
