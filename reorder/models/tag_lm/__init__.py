"""The tag language model of Zhu et al., and its baseline, head finalization."""
