"""Charts over binary trees, shared by the BTG and STIR distributions, with two back ends."""
