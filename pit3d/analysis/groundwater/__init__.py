"""What groundwater does besides weakening slides: uplift and seepage faces. And what is said of its inputs."""
