"""Filters that are optimal in an l_p norm, by Vargas and Burrus's reweighted least squares."""
