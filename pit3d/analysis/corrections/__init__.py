"""What the third dimension adds to a plane section: plan curvature and side restraint."""
