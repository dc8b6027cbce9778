"""The verdict on a whole building, in and out of plane."""
