"""Sensor models: predicted readings, their noise, and their ROS message encodings."""
