"""Whether preordering helps translation and transfer. See docs/when-it-helps.md."""
