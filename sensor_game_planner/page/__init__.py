"""The operator's page. It knows a flight's state, and nothing of ROS."""
