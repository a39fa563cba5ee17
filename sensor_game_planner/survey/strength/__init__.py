"""Signal strength through a directional antenna or near a noise floor, by sampling."""
