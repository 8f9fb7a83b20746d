"""Files as people have them: text, numbers, tables, and the layouts of atmospheres and
aerodynamics."""
