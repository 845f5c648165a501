"""The camera that took a photo, as far as the photo shows it: its noise, its tone curve, and its black and white."""
