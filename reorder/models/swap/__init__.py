"""The swap network of de Gispert et al. (2015), as in Daiber et al. (2016), section 4.1."""
