"""From a study and its mesh to the plain loads, springs, contacts and control of the solver."""
