"""ROS message packages, generated where no workspace provides them."""
