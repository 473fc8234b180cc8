"""Log scores by emission id: VQ, Gaussians, the network and their combination."""
