"""The Reordering Grammar of Stanojević and Sima'an (2015)."""
