"""The adaptive guidance law, and the parts that only it uses."""
