"""What rides along with the pixels: EXIF, XMP, colour profiles and the like."""
