"""Who can see what: viewsheds, and the chance of being seen."""
