"""Turn a scenario and the draws of a batch into the plain description that the simulation takes."""
