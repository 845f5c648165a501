"""A folder of photos: thumbnails, the scan for blur, groups of shots, remembered work, and export."""
