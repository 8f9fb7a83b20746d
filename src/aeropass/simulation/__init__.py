"""The truth: motion, actuators, atmosphere, sensors and events, behind `reset` and `step`."""
