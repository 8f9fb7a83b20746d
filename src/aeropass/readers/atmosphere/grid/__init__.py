"""Read an atmosphere that varies with latitude and longitude."""
