"""Small utilities that know nothing of blur: arrays, threads, progress, settings, errors and safe saving."""
