"""The default method: EPLL by ADMM, its schedules and calibration, and the artefact-removal network."""
