"""The calls that `reorder` exports, one module each. A command does no more than make one."""
