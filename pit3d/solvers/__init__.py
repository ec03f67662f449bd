"""The methods that give a factor of safety: arrays in, numbers out. The modules here describe the ground to them."""
